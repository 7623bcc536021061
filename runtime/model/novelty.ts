import type { Novelty } from '../../schemas/artifact.ts';
import { isConstant } from '../signal/stuck.ts';
import { createNetwork, type Network } from './network.ts';

// Just past the threshold most inputs are false alarms, so trust is lost only between these multiples of it.
const FADE_FROM = 2;
const FADE_TO = 6;

/** Tells input that is unlike the training data, without allocating. */
export class NoveltyCheck {
  /** The distance from the training data as a multiple of the threshold; infinite for a stuck or wild input. */
  excess = 0.5;
  /** From 1 to 0: how much of a confidence's lead over chance remains. */
  trust = 0.5;
  private readonly novelty: Novelty;
  private readonly model: Network;
  private readonly network: Network;
  private readonly lively: Int32Array;
  private readonly channels: number;

  constructor(novelty: Novelty, model: Network, channels: number) {
    this.novelty = novelty;
    this.model = model;
    this.network = createNetwork(novelty.layers, model.input.length, model.engine);
    this.lively = Int32Array.from(novelty.lively ?? []);
    this.channels = channels;
  }

  /** Judges the input on which the model has just run. `values` is the row or window that it came from. */
  measure(values: ArrayLike<number>): void {
    const { input, scores } = this.network;
    const features = this.model.input;
    for (let i = 0; i < input.length; i++) input[i] = features[i];
    this.network.run();
    let nearest = Infinity;
    if (this.isPlausible(values)) for (let i = 0; i < scores.length; i++) if (scores[i] < nearest) nearest = scores[i];
    this.excess = nearest / this.novelty.threshold;
    this.trust = Math.max(0, Math.min(1, (FADE_TO - this.excess) / (FADE_TO - FADE_FROM)));
  }

  private isPlausible(values: ArrayLike<number>): boolean {
    const { lively } = this;
    const { scaled } = this.model;
    const { reach } = this.novelty;
    for (let i = 0; i < scaled.length; i++) if (!(Math.abs(scaled[i]) <= reach)) return false;
    for (let i = 0; i < lively.length; i++) if (isConstant(values, this.channels, lively[i])) return false;
    return true;
  }
}
