import { type Matrix, zeros } from './matrix.ts';
import { roundUp, scratch } from './simd.ts';

const BLOCK_VALUES = 2048;

/** (x - offset) * factor. Both are already rounded as the artifact will hold them. */
export interface Scaler {
  offset: Float64Array;
  factor: Float64Array;
}

interface ColumnStatistics {
  low: Float64Array;
  high: Float64Array;
  mean: Float64Array;
  deviation: Float64Array;
}

export function columnStatistics({ data, rows, columns }: Matrix): ColumnStatistics {
  const stride = roundUp(columns + 1, 2);
  const size = columns * Math.max(8, Math.ceil(BLOCK_VALUES / columns));
  const memory = scratch.reserve(5 * stride + size + 1).fill(0, 0, 5 * stride);
  // Sums run from the first row, so that a large offset cancels before it is squared.
  for (const figure of [0, 3, 4]) memory.set(data.subarray(0, columns), figure * stride);
  for (let from = 0; from < data.length; from += size) {
    const block = data.subarray(from, from + size);
    memory.set(block, 5 * stride);
    scratch.loops.tally64(8 * 5 * stride, block.length / columns, columns, 0, 8 * stride);
  }
  const [first, sums, squares, low, high] = [0, 1, 2, 3, 4].map((k) => memory.slice(k * stride, k * stride + columns));
  return {
    low,
    high,
    mean: sums.map((sum, j) => first[j] + sum / rows),
    deviation: squares.map((sum, j) => Math.sqrt(Math.max(0, sum / rows - (sums[j] / rows) ** 2))),
  };
}

export function scalerOf({ low, high, mean, deviation }: ColumnStatistics, scaling: Exclude<Scaling, 'none'>): Scaler {
  const spans = scaling === 'minmax' ? high.map((top, j) => top - low[j]) : deviation;
  return {
    offset: (scaling === 'minmax' ? low : mean).map(Math.fround),
    // A constant column becomes 0 throughout.
    factor: spans.map((span) => (span > 1e-36 ? Math.fround(1 / span) : 1)),
  };
}

/** `result` may be the rows themselves. */
export function applyScaler(
  { offset, factor }: Scaler,
  { data, rows, columns }: Matrix,
  result = zeros(rows, columns),
): Matrix {
  // Offsets and factors are repeated for a block of rows, which then takes one flat loop.
  const size = columns * Math.min(rows, Math.ceil(BLOCK_VALUES / columns));
  const stride = roundUp(size, 2);
  const memory = scratch.reserve(3 * stride);
  for (let at = 0; at < size; at += columns) {
    memory.set(offset, stride + at);
    memory.set(factor, 2 * stride + at);
  }
  for (let from = 0; from < data.length; from += size) {
    const block = data.subarray(from, from + size);
    memory.set(block);
    scratch.loops.standardise64(0, 8 * stride, 16 * stride, block.length);
    result.data.set(memory.subarray(0, block.length), from);
  }
  return result;
}

export const SCALINGS = ['standard', 'minmax', 'none'] as const;

export type Scaling = (typeof SCALINGS)[number];
