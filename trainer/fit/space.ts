import type { Dataset } from '../data/dataset.ts';
import { type Matrix, zeros } from '../linalg/matrix.ts';
import type { Scaling } from './recipe.ts';

/** The way from an example's features to the rows that a method sees. */
export interface Space {
  /** (x - offset) * factor; absent for `--scale none`. Both are already rounded as the artifact will hold them. */
  scaler?: { offset: Float64Array; factor: Float64Array };
  rows: Matrix;
}

function fitScaler({ data, rows, columns }: Matrix, scaling: Scaling): Space['scaler'] {
  if (scaling === 'none') return undefined;
  const low = data.slice(0, columns);
  const high = low.slice();
  const mean = new Float64Array(columns);
  const squares = new Float64Array(columns);
  for (let i = 0, at = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++, at++) {
      const value = data[at];
      const step = value - mean[j];
      mean[j] += step / (i + 1);
      squares[j] += step * (value - mean[j]);
      if (value < low[j]) low[j] = value;
      if (value > high[j]) high[j] = value;
    }
  }
  const spans = scaling === 'minmax' ? high.map((top, j) => top - low[j]) : squares.map((sum) => Math.sqrt(sum / rows));
  return {
    offset: (scaling === 'minmax' ? low : mean).map(Math.fround),
    // A constant column becomes 0 throughout.
    factor: spans.map((span) => (span > 1e-36 ? Math.fround(1 / span) : 1)),
  };
}

/** Scales the given examples by their own statistics. */
export function scaledSpace({ features, width }: Dataset, examples: Int32Array, scaling: Scaling): Space {
  const rows = zeros(examples.length, width);
  const { data } = rows;
  for (let i = 0, to = 0; i < examples.length; i++) {
    for (let from = examples[i] * width, end = from + width; from < end; ) data[to++] = features[from++];
  }
  const scaler = fitScaler(rows, scaling);
  if (!scaler) return { rows };
  const { offset, factor } = scaler;
  for (let at = 0; at < data.length; )
    for (let j = 0; j < width; j++, at++) data[at] = (data[at] - offset[j]) * factor[j];
  return { scaler, rows };
}
