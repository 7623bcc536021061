import { Random } from '../base/random.ts';
import { dot, mean, range } from '../linalg/vector.ts';
import { finishByNewton } from './box-qp-newton.ts';
import { BoxPoint, type BoxQp } from './box-qp-point.ts';

interface BoxSolution {
  a: Float64Array;
  w: Float64Array;
  objective: number;
  converged: boolean;
}

// Coordinate descent gets the work of this many passes over all variables.
const PASSES = 30;

/** The slope that counts as level, against the problem's unit. On many rows, sampling error dwarfs the looser figure. */
export const relativeTolerance = (rows: number) => (rows <= 1000 ? 1e-10 : 1e-4);

/** Coordinate descent in random order, with shrinking (Hsieh et al. 2008, algorithm 3). True at the optimum. */
function descend(point: BoxPoint, tolerance: number): boolean {
  const { a, lengths, diagonal } = point;
  const { lower, upper } = point.problem;
  const random = new Random(1);
  const order = range(a.length);
  let active = a.length;
  let steepestBefore = Infinity;
  for (let visits = 0; visits < PASSES * a.length; ) {
    let steepest = 0;
    let kept = 0;
    random.shuffle(order.subarray(0, active));
    for (let at = 0; at < active; at++) {
      const i = order[at];
      const gradient = point.gradient(i);
      const blocked = a[i] === (gradient > 0 ? lower[i] : upper[i]);
      if (blocked && Math.abs(gradient) > steepestBefore) continue;
      order[at] = order[kept];
      order[kept++] = i;
      if (blocked) continue;
      steepest = Math.max(steepest, Math.abs(gradient));
      const value = Math.min(upper[i], Math.max(lower[i], a[i] - gradient / (lengths[i] + diagonal[i])));
      if (Number.isFinite(value)) point.move(i, value);
    }
    visits += active;
    if (steepest <= tolerance && point.isOptimal(tolerance)) return true;
    [active, steepestBefore] = steepest <= tolerance ? [a.length, Infinity] : [kept, steepest];
  }
  return point.isOptimal(tolerance);
}

/**
 * A convex quadratic programme over a box, whose bounds may be infinite:
 *
 *     min 1/2 |w|^2 + 1/2 sum diagonal_i a_i^2 + q'a   with w = offset + F'a,   lower <= a <= upper
 *
 * F F' is never formed. Coordinate descent settles easy problems, and Newton steps finish the others.
 */
export function solveBoxQp(problem: BoxQp): BoxSolution {
  const { q } = problem;
  const point = new BoxPoint(problem);
  const unit = problem.unit ?? (mean(q.map(Math.abs)) || mean(q.map((_, i) => Math.abs(point.gradient(i)))) || 0);
  const tolerance = unit * relativeTolerance(q.length);
  const converged = descend(point, tolerance) || finishByNewton(point, tolerance);
  const { a, diagonal } = point;
  const w = point.w.slice();
  let objective = dot(w, w) / 2;
  for (let i = 0; i < a.length; i++) objective += a[i] * (q[i] + (diagonal[i] * a[i]) / 2);
  return { a, w, objective, converged };
}
