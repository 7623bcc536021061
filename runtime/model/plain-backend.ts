import type { Backend } from './backend.ts';

/** Plain JavaScript, for CPUs without SIMD. */
export const plainBackend: Backend = {
  vector: (length) => new Float32Array(length),

  affine: (x, weights, bias, out) => () => {
    const width = x.length;
    for (let row = 0, at = 0; row < out.length; row++) {
      let sum = bias[row];
      for (let i = 0; i < width; i++) sum += weights[at++] * x[i];
      out[row] = sum;
    }
  },

  distances: (x, centres, out, gamma) => () => {
    const width = x.length;
    for (let row = 0, at = 0; row < out.length; row++) {
      let sum = 0;
      for (let i = 0; i < width; i++) {
        const difference = x[i] - centres[at++];
        sum += difference * difference;
      }
      out[row] = gamma === undefined ? sum : Math.exp(-gamma * sum);
    }
  },
};
