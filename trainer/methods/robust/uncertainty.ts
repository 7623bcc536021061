import { type Kernel, selfKernel } from '../../linalg/kernel.ts';
import { type Matrix, toRows } from '../../linalg/matrix.ts';
import { dot, largest, sum } from '../../linalg/vector.ts';

const clip = (u: Float64Array, limit: number) => u.map((value) => Math.max(-limit, Math.min(limit, value)));

/** For the norms whose ball has corners: the dual norm, and the part of u beyond its nearest point in the ball. */
export const CORNERED = {
  l1: {
    dual: (w: Float64Array) => largest(w.map(Math.abs)),
    beyond(u: Float64Array, radius: number): Float64Array {
      let [level, total] = [0, 0];
      for (const [at, size] of u.map(Math.abs).sort().reverse().entries()) {
        total += size;
        level = Math.max(level, (total - radius) / (at + 1));
      }
      return clip(u, level);
    },
  },
  linf: {
    dual: (w: Float64Array) => sum(w.map(Math.abs)),
    beyond: (u: Float64Array, radius: number) => clip(u, radius).map((inside, j) => u[j] - inside),
  },
};

/** How far each row can move in the kernel's space when it moves by a Euclidean `distance`. */
export function featureRadii(kernel: Kernel, rows: Matrix, distance: number): Float64Array {
  return Float64Array.from(toRows(rows), (row) => {
    if (kernel.name === 'rbf') return Math.sqrt(-2 * Math.expm1(-kernel.gamma * distance ** 2));
    if (kernel.name !== 'poly' || distance === 0) return distance;
    // The farthest move is straight outwards.
    const length = Math.sqrt(dot(row, row));
    const moved = length + distance;
    const product = (a: number, b: number) => (kernel.gamma * a * b + kernel.coef0) ** kernel.degree;
    return Math.sqrt(Math.max(0, selfKernel(kernel, row) + product(moved, moved) - 2 * product(length, moved)));
  });
}
