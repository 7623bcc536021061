import { type Backend, BEST, rowByRow, SECOND, WINNER } from './backend.ts';

/** `Backend.rank` for one row. */
export function rankRow(x: Float32Array, sign: number, absolute: boolean, out: Float32Array): void {
  let best = Number.NEGATIVE_INFINITY;
  let second = best;
  let winner = 0;
  for (let i = 0; i < x.length; i++) {
    const merit = sign * (absolute ? Math.abs(x[i]) : x[i]);
    if (merit > second) {
      if (merit > best) {
        second = best;
        best = merit;
        winner = i;
      } else second = merit;
    }
  }
  out[BEST] = best;
  out[SECOND] = second;
  out[WINNER] = winner;
}

/** Plain JavaScript, for CPUs without SIMD. It gains nothing from several rows at once, so it holds one. */
export const plainBackend: Backend = {
  engine: 'plain',

  rows: (width) => [new Float32Array(width)],

  scale: (from, columns, offset, factor, to) =>
    rowByRow(from, to, (x, out) => {
      for (let i = 0; i < out.length; i++) out[i] = (x[columns[i]] - offset[i]) * factor[i];
    }),

  affine: (from, weights, bias, to) =>
    rowByRow(from, to, (x, out) => {
      const width = x.length;
      for (let row = 0, at = 0; row < out.length; row++) {
        let sum = bias[row];
        for (let i = 0; i < width; i++) sum += weights[at++] * x[i];
        out[row] = sum;
      }
    }),

  distances: (from, centres, to, gamma) =>
    rowByRow(from, to, (x, out) => {
      const width = x.length;
      for (let row = 0, at = 0; row < out.length; row++) {
        let sum = 0;
        for (let i = 0; i < width; i++) {
          const difference = x[i] - centres[at++];
          sum += difference * difference;
        }
        out[row] = gamma === undefined ? sum : Math.exp(-gamma * sum);
      }
    }),

  rank: (from, sign, absolute, to) => rowByRow(from, to, (x, out) => rankRow(x, sign, absolute, out)),

  largest: (from, to) =>
    rowByRow(from, to, (x, out) => {
      let largest = 0;
      for (let i = 0; i < x.length; i++) largest = Math.max(largest, Math.abs(x[i]));
      out[0] = largest;
    }),
};
