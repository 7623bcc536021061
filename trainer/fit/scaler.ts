import { type Matrix, zeros } from '../linalg/matrix.ts';
import { roundUp, scratch } from '../linalg/simd.ts';
import type { Scaling } from './recipe.ts';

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
  const low = data.slice(0, columns);
  const high = low.slice();
  // Sums run from the first row, so that a large offset cancels before it is squared.
  const first = low.slice();
  const sums = new Float64Array(columns);
  const squares = new Float64Array(columns);
  for (let i = 0, at = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++, at++) {
      const value = data[at];
      const step = value - first[j];
      sums[j] += step;
      squares[j] += step * step;
      if (value < low[j]) low[j] = value;
      if (value > high[j]) high[j] = value;
    }
  }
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
