import type { Model } from '../../runtime/model/model.ts';
import type { Prediction } from '../../schemas/result.ts';
import { Random } from '../base/random.ts';
import type { Example } from '../data/dataset/examples.ts';
import { GrowingArray } from '../data/dataset/growing.ts';
import { range } from '../linalg/vector.ts';
import type { Trace } from '../tasks/classify/alarms.ts';
import { BANDS, bandOf } from '../tasks/classify/metrics.ts';
import type { Truth } from '../tasks/common/tally.ts';
import type { Case } from './importance.ts';

const SAMPLE = 1000;

export type Placed = Truth & Pick<Example, 'recording' | 'start'>;

/** What a page shows beyond an evaluation's figures. Only a classified stream's trace grows with the examples. */
export class Evidence {
  /** A fair sample of the examples. */
  readonly cases: Case[] = [];
  /** Sums for each band of confidence. */
  readonly bands = Array.from({ length: BANDS }, () => ({ count: 0, confidence: 0, right: 0 }));
  /** The model's classes, then other labels as they come: the order of an evaluation's `classes`. */
  private readonly classNumbers: Map<string, number>;
  private readonly windows: GrowingArray<Int32Array> | undefined;
  private readonly random = new Random(1);
  private seen = 0;

  constructor(
    classes: readonly string[],
    readonly featureNames: readonly string[],
    isStream: boolean,
  ) {
    this.classNumbers = new Map(classes.map((label, k) => [label, k]));
    this.windows = isStream ? new GrowingArray<Int32Array>(Int32Array) : undefined;
  }

  /** `features` gives a copy of what `model` needs to answer again. It is called only for the sample. */
  add(answer: Prediction, { label, value, recording, start }: Placed, model: Model, features: () => Float32Array) {
    const slot = this.seen++ < SAMPLE ? this.cases.length : this.random.below(this.seen);
    if (slot < SAMPLE) {
      this.cases[slot] = { model, values: features(), truth: { label, value }, answer: structuredClone(answer) };
    }
    if (answer.label === undefined) return;
    const { confidence = 0 } = answer;
    const band = this.bands[bandOf(confidence)];
    band.count++;
    band.confidence += confidence;
    if (answer.label === label) band.right++;
    const { windows } = this;
    if (!windows) return;
    // A confidence has four decimals.
    const fields = [recording, start, this.numberOf(label), this.numberOf(answer.label), Math.round(1e4 * confidence)];
    for (const field of fields) windows.push(field);
  }

  /** Call it once, after the last example. */
  finishTrace(): Trace | undefined {
    const kept = this.windows?.finish();
    if (!kept?.length) return undefined;
    const order = range(this.seen)
      .map((i) => 5 * i)
      .sort((a, b) => kept[a] - kept[b] || kept[a + 1] - kept[b + 1]);
    const [recordings, starts, truths, answers, sureness] = [0, 1, 2, 3, 4].map((field) =>
      order.map((at) => kept[at + field]),
    );
    return { recordings, starts, truths, answers, confidences: Float64Array.from(sureness, (own) => own / 1e4) };
  }

  private numberOf(label: string): number {
    if (!this.classNumbers.has(label)) this.classNumbers.set(label, this.classNumbers.size);
    return this.classNumbers.get(label) as number;
  }
}
