import { kernelRows } from '../../linalg/kernel-rows.ts';
import { apply, applyTransposed, type Matrix } from '../../linalg/matrix.ts';
import { dot, largest, sum } from '../../linalg/vector.ts';
import { feasibleStart, NOT_CONVERGED, solveSmo } from '../../solvers/smo.ts';

interface NearestPoint {
  w: Float64Array;
  /** The multiplier of the equality: the score at which the rows' weights drop from 1 to -tau. */
  level: number;
  /** False if the hull holds the origin, so that w is only what the solver's tolerance left of 0. */
  separated: boolean;
}

/** The value with `rank` values below it, or the midpoint of the gap if `rank` is whole. */
function quantile(sorted: Float64Array, rank: number): number {
  const at = (index: number) => sorted[Math.max(0, Math.min(sorted.length - 1, index))];
  return (at(Math.floor(rank - 1e-9)) + at(Math.floor(rank + 1e-9))) / 2;
}

/**
 * The point of the rows' reduced convex hull that is nearest the origin, which is the dual of a plane with a free
 * margin or a free bias:
 *
 *     min 1/2 |w|^2   with w = mean(a_i row_i),   mean(a) = share,   -tau <= a <= 1
 */
export function nearestInHull(rows: Matrix, share: number, tau: number, warn: (message: string) => void): NearestPoint {
  const count = rows.rows;
  const [lower, upper, q] = [-tau, 1, 0].map((value) => new Float64Array(count).fill(value));
  const kernel = kernelRows({ name: 'linear' }, rows);
  const start = feasibleStart(lower, lower, upper, share * count);
  const unit = quantile(kernel.diagonal.slice().sort(), count / 2) || largest(kernel.diagonal) || 1;
  const { b, converged } = solveSmo({ kernel, q, lower, upper, start, unit });
  if (!converged) warn(NOT_CONVERGED);
  const w = applyTransposed(rows, b).map((value) => value / count);
  const scores = apply(rows, w).sort();
  const level = quantile(scores, (count * (share + tau)) / (1 + tau));
  // The least score of a point of the hull, which at the optimum is |w|^2.
  const least = share * level - sum(scores.map((score) => Math.max(level - score, tau * (score - level)))) / count;
  return { w, level, separated: least > dot(w, w) / 2 + 1e-20 * unit };
}
