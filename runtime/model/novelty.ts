import type { Novelty } from '../../schemas/artifact.ts';
import { isConstant } from '../signal/features/stuck.ts';
import { type Backend, BEST, type Rows, type Step } from './engines/backend.ts';
import { type Chain, chainLayers } from './engines/network.ts';

// Just past the threshold most inputs are false alarms, so trust is lost only between these multiples of it.
const FADE_FROM = 2;
const FADE_TO = 6;

/** Tells input that is unlike the training data, without allocating. */
export class NoveltyCheck {
  /** The distance from the training data as a multiple of the threshold; infinite for a stuck or wild input. */
  excess = 0.5;
  /** From 1 to 0: how much of a confidence's lead over chance remains. */
  trust = 0.5;
  /** To be run after the model's own. */
  readonly steps: Step[];
  private readonly closeness: Rows;
  private readonly largest: Rows;
  private readonly isStuck: Uint8Array;
  private readonly lively: Int32Array;

  constructor(
    private readonly novelty: Novelty,
    backend: Backend,
    model: Chain,
    private readonly channels: number,
  ) {
    const { steps, scores } = chainLayers(backend, novelty.layers, model.input);
    this.closeness = backend.rows(3);
    this.largest = backend.rows(1);
    this.steps = [
      ...steps,
      backend.rank(scores, -1, false, this.closeness),
      backend.largest(model.scaled, this.largest),
    ];
    this.isStuck = new Uint8Array(scores.length);
    this.lively = Int32Array.from(novelty.lively ?? []);
  }

  /** Looks at the window from which a row's features come. */
  watch(window: ArrayLike<number>, row: number): void {
    const { lively } = this;
    let isStuck = false;
    for (let i = 0; i < lively.length && !isStuck; i++) isStuck = isConstant(window, this.channels, lively[i]);
    this.isStuck[row] = isStuck ? 1 : 0;
  }

  /** Sets `excess` and `trust` for a row on which the steps have run. */
  judge(row: number): void {
    const { reach, threshold } = this.novelty;
    this.excess = -this.closeness[row][BEST] / threshold;
    if (!(this.largest[row][0] <= reach) || this.isStuck[row] === 1) this.excess = Infinity;
    this.trust = Math.max(0, Math.min(1, (FADE_TO - this.excess) / (FADE_TO - FADE_FROM)));
  }
}
