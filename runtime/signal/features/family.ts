import type { FeatureRecipe } from '../../../schemas/signal.ts';

export interface FeatureExtractor {
  /** How many features it writes. */
  readonly count: number;
  /** Reads a window, sample after sample, and writes the features in catalogue order. Allocates nothing. */
  extract(window: ArrayLike<number>, out: Float32Array): void;
}

/** A family's part of the catalogue. `picked` holds ascending positions in that part. */
export interface Offer {
  count: number;
  names(picked: number[], channelNames: readonly string[]): string[];
  extractor(picked: number[], engine: string): FeatureExtractor;
}

/** Once released, a family's order and formulas are fixed, or saved models would read other numbers. */
export interface FeatureFamily {
  /** The first version of the recipe that has it. */
  since: number;
  offer(recipe: FeatureRecipe, channels: number, size: number): Offer;
}
