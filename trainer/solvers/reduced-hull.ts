import { apply, applyTransposed, type Matrix, rowOf, toRows, zeros } from '../linalg/matrix.ts';
import { dot, largest, sum } from '../linalg/vector.ts';
import { relativeTolerance, solveBoxQp } from './box-qp.ts';

// The penalty on a wrong sum of weights, against a typical row's squared length, in each round.
const PENALTIES = [1e1, 1e3, 1e3, 1e3, 1e4, 1e4, 1e5, 1e6, 1e7, 1e7];

interface NearestPoint {
  w: Float64Array;
  /** The multiplier of the equality: the score at which the rows' weights drop from 1 to -tau. */
  level: number;
  /** False if the hull holds the origin, so that w is only what the solver's tolerance left of 0. */
  separated: boolean;
  converged: boolean;
}

/** The value with `rank` values below it, or the midpoint of the gap if `rank` is whole. */
function quantile(sorted: Float64Array, rank: number): number {
  const at = (index: number) => sorted[Math.max(0, Math.min(sorted.length - 1, index))];
  return (at(Math.floor(rank - 1e-9)) + at(Math.floor(rank + 1e-9))) / 2;
}

/**
 * The weights that minimise |rows'a| with sum(a) = total, by the method of multipliers. Each round is a box QP with the
 * penalty as one more column, which on many rows of low rank is several times quicker than SMO.
 */
function solveWeights(rows: Matrix, total: number, tau: number, unit: number) {
  const { rows: count, columns } = rows;
  const [lower, upper, q] = [-tau, 1, 0].map((value) => new Float64Array(count).fill(value));
  const factor = zeros(count, columns + 1);
  const offset = new Float64Array(columns + 1);
  for (let i = 0; i < count; i++) rowOf(factor, i).set(rowOf(rows, i));
  let a: Float64Array = lower;
  for (const penalty of PENALTIES) {
    const root = Math.sqrt(penalty * unit);
    for (let i = 0; i < count; i++) rowOf(factor, i)[columns] = root;
    offset[columns] = -root * total;
    const round = solveBoxQp({ factor, q, lower, upper, offset, start: a, unit });
    a = round.a;
    const excess = sum(a) - total;
    if (Math.abs(excess) <= 10 * relativeTolerance(count) * total) return { a, converged: round.converged };
    q.fill(q[0] + root * root * excess);
  }
  return { a, converged: false };
}

/**
 * The point of the rows' reduced convex hull that is nearest the origin, which is the dual of a plane with a free
 * margin or a free bias:
 *
 *     min 1/2 |w|^2   with w = mean(a_i row_i),   mean(a) = share,   -tau <= a <= 1
 */
export function nearestInHull(rows: Matrix, share: number, tau: number): NearestPoint {
  const count = rows.rows;
  const lengths = Float64Array.from(toRows(rows), (row) => dot(row, row)).sort();
  const unit = quantile(lengths, count / 2) || largest(lengths) || 1;
  const { a, converged } = solveWeights(rows, share * count, tau, unit);
  const w = applyTransposed(rows, a).map((value) => value / count);
  const scores = apply(rows, w).sort();
  const level = quantile(scores, (count * (share + tau)) / (1 + tau));
  // The least score of a point of the hull, which at the optimum is |w|^2.
  const least = share * level - sum(scores.map((score) => Math.max(level - score, tau * (score - level)))) / count;
  return { w, level, separated: least > dot(w, w) / 2 + 1e-20 * unit, converged };
}
