import * as v from 'valibot';
import { bytes, count, finite, index } from './tensor.ts';

/** How a stream is cut. */
export interface WindowSpec {
  /** Samples in a window. */
  size: number;
  /** Samples from one window's start to the next. */
  hop: number;
  /** Seconds between samples, if the training data had a time column. */
  period?: number;
  /** A step in time longer than this many seconds restarts the window. */
  gap?: number;
}

/** Which features are computed from a window; docs/features.md has the catalogue and its formulas. */
export interface FeatureRecipe {
  version: number;
  /** Triples of channels whose vector length is one more signal. */
  magnitudes: [number, number, number][];
  /** Bit i (byte i / 8, least significant first) is set if entry i of the catalogue is used. Absent: all are. */
  used?: Uint8Array;
}

export const MIN_WINDOW = 2;
export const MAX_WINDOW = 1 << 16;
export const MAX_CHANNELS = 256;

const seconds = v.pipe(finite, v.gtValue(0));

export const windowSchema: v.GenericSchema<WindowSpec> = v.object({
  size: v.pipe(count, v.minValue(MIN_WINDOW), v.maxValue(MAX_WINDOW)),
  hop: count,
  period: v.optional(seconds),
  gap: v.optional(seconds),
});

export const featureRecipeSchema: v.GenericSchema<FeatureRecipe> = v.object({
  version: count,
  magnitudes: v.pipe(v.array(v.tuple([index, index, index])), v.maxLength(MAX_CHANNELS)),
  used: v.optional(bytes),
});
