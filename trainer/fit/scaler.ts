import { type Matrix, zeros } from '../linalg/matrix.ts';
import type { Scaling } from './recipe.ts';

/** (x - offset) * factor. Both are already rounded as the artifact will hold them. */
export interface Scaler {
  offset: Float64Array;
  factor: Float64Array;
}

export interface ColumnStatistics {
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

export function applyScaler({ offset, factor }: Scaler, { data, rows, columns }: Matrix): Matrix {
  const result = zeros(rows, columns);
  for (let at = 0; at < data.length; ) {
    for (let j = 0; j < columns; j++, at++) result.data[at] = (data[at] - offset[j]) * factor[j];
  }
  return result;
}
