import { MAX_CLASSES } from '../../../schemas/artifact.ts';
import { TwinedgeError } from '../../../schemas/errors.ts';
import { type Target, targetOf } from '../../../schemas/tasks.ts';
import type { Warn } from '../../base/messages.ts';
import type { SampleFile } from '../samples/samples.ts';
import type { Layout } from '../table/layout.ts';
import type { Dataset } from './dataset.ts';
import type { Example } from './examples.ts';
import { GrowingArray } from './growing.ts';
import { ClassLabels } from './labels.ts';
import type { SpillFiles } from './spill.ts';
import { pickSample, type ThinnedTargets, type Thinning } from './thinning.ts';

type Targets = Pick<Dataset, 'classes' | 'labels' | 'targets'>;

/** Gathers what a task predicts, example by example. */
export interface TargetList {
  add(file: SampleFile, example: Example): void;
  /** `picks` are those of `thin`. */
  finish(warn?: Warn, picks?: Int32Array): Targets;
  /** Absent for tasks whose methods need all examples at hand. */
  thin?(thinning: Thinning): ThinnedTargets;
}

/** Each example's rarest label, numbered without gaps. Examples with no label form a stratum of their own. */
function rarestLabels(flags: Float32Array, width: number): Int32Array {
  const counts = new Float64Array(width + 1).fill(Infinity, width);
  for (let at = 0; at < flags.length; at++) counts[at % width] += flags[at];
  const numbers = new Map<number, number>();
  return new Int32Array(flags.length / width).map((_, i) => {
    let rarest = width;
    for (let k = 0; k < width; k++) if (flags[i * width + k] && counts[k] < counts[rarest]) rarest = k;
    if (!numbers.has(rarest)) numbers.set(rarest, numbers.size);
    return numbers.get(rarest) as number;
  });
}

function labelSets(names: string[]): TargetList {
  if (names.length > MAX_CLASSES) {
    throw new TwinedgeError(`there are ${names.length} label columns; --ignore all but ${MAX_CLASSES}`);
  }
  const flags = new GrowingArray<Float32Array>(Float32Array);
  return {
    add(_, { label }) {
      for (let k = 0; k < names.length; k++) flags.push(label[k] === '1' ? 1 : 0);
    },
    finish() {
      const targets = flags.finish();
      return { classes: names, labels: rarestLabels(targets, names.length), targets };
    },
  };
}

function values(files?: SpillFiles): TargetList {
  const list = new GrowingArray<Float64Array>(Float64Array, 1, files);
  function* oneStratum() {
    for (const { length } of list.blocks()) yield new Int32Array(length);
  }
  return {
    add: (_, { value }) => list.push(value),
    finish(_, picks) {
      const targets = list.finish(picks);
      return { classes: [], labels: new Int32Array(targets.length), targets };
    },
    thin(thinning) {
      const answers = list.spill(thinning.files);
      return { picks: pickSample(oneStratum(), [answers.length], thinning), answers, classSizes: [] };
    },
  };
}

function nothing(): TargetList {
  let count = 0;
  return { add: () => count++, finish: () => ({ classes: [], labels: new Int32Array(count) }) };
}

const LISTS: Record<Target, (columns: string[], files?: SpillFiles) => TargetList> = {
  class: (_, files) => new ClassLabels(files),
  flags: labelSets,
  number: (_, files) => values(files),
  none: nothing,
};

export const targetList = ({ task, roles }: Layout, files?: SpillFiles): TargetList =>
  LISTS[targetOf(task)](roles.label, files);
