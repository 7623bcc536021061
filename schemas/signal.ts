import * as v from 'valibot';
import { bytes, count, finite, index } from './tensor.ts';

/** How samples are placed by their times, as docs/model-format.md says. Empty if the training data had no times. */
export interface TimePolicy {
  /** Seconds between the points of a window. */
  period?: number;
  /** A step in time longer than this many seconds restarts the window. */
  gap?: number;
  /** A sample within this many seconds of a point is that point. Absent: nothing is resampled. */
  tolerance?: number;
  /** The seconds to which the training data's times were rounded, if that hides when a sample was taken. */
  tick?: number;
  /** Whether several samples in a row may rightly have one time. */
  sharedTimes?: boolean;
  /** How many samples may overtake a late one. */
  reorder?: number;
  /** Seconds in a unit of the time column, if its numbers do not show that themselves. */
  unit?: number;
}

/** How a stream is cut. */
export interface WindowSpec extends TimePolicy {
  /** Points in a window. */
  size: number;
  /** Points from one window's start to the next. */
  hop: number;
}

/** Which features are computed from a window; docs/model-format.md has the catalogue and its formulas. */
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
/** Bounds the points that one sample can give. */
export const MAX_GAP_PERIODS = 1 << 16;
const MAX_REORDER = 1024;

const seconds = v.pipe(finite, v.gtValue(0));

function canResample({ period = 0, gap = Number.POSITIVE_INFINITY, tolerance }: WindowSpec): boolean {
  return tolerance === undefined || (tolerance <= period / 2 && gap <= MAX_GAP_PERIODS * period);
}

const windowFields: v.GenericSchema<WindowSpec> = v.object({
  size: v.pipe(count, v.minValue(MIN_WINDOW), v.maxValue(MAX_WINDOW)),
  hop: count,
  period: v.optional(seconds),
  gap: v.optional(seconds),
  tolerance: v.optional(seconds),
  tick: v.optional(seconds),
  sharedTimes: v.optional(v.boolean()),
  reorder: v.optional(v.pipe(index, v.maxValue(MAX_REORDER))),
  unit: v.optional(seconds),
});

export const windowSchema: v.GenericSchema<WindowSpec> = v.pipe(
  windowFields,
  v.check(canResample, 'the tolerance and the gap do not suit the period'),
);

export const featureRecipeSchema: v.GenericSchema<FeatureRecipe> = v.object({
  version: count,
  magnitudes: v.pipe(v.array(v.tuple([index, index, index])), v.maxLength(MAX_CHANNELS)),
  used: v.optional(bytes),
});
