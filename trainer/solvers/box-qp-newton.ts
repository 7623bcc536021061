import { apply, applyTransposed, type Matrix, rowOf, transpose, zeros } from '../linalg/matrix.ts';
import { gram } from '../linalg/products.ts';
import { addScaled, dot } from '../linalg/vector.ts';
import type { BoxPoint } from './box-qp-point.ts';
import { choleskyWithRidge, solveFactored } from './cholesky.ts';

// The reach of a proximal step, in coordinate steps. It bounds the condition of the Newton systems.
const FIRST_REACH = 10;
const LONGEST_REACH = 1e12;
const REACH_GROWTH = 5;
const MAX_ROUNDS = 60;
const STEPS_A_ROUND = 60;
// Multiplications: some tens of seconds.
const MAX_WORK = 6e10;

/** (I + B'B)^-1 r, through the smaller of B'B and B B'. */
function solveShifted(b: Matrix, r: Float64Array): Float64Array {
  if (b.rows === 0) return r;
  if (b.rows >= b.columns) return solveFactored(choleskyWithRidge(gram(b), 1), r);
  const inner = solveFactored(choleskyWithRidge(gram(transpose(b)), 1), apply(b, r));
  return addScaled(r.slice(), -1, applyTransposed(b, inner));
}

/**
 * The box QP plus 1/2 sum stiffness_i (a_i - anchor_i)^2, seen from its dual. For an estimate v of w, the best a_i is
 * wish_i = (stiffness_i anchor_i - q_i - F_i v) give_i moved into the box, with give_i = 1 / (stiffness_i + diagonal_i).
 * The dual is convex and piecewise quadratic in v, with gradient v - w.
 */
class ProximalProblem {
  work = 0;
  private readonly v: Float64Array;
  private readonly wish: Float64Array;
  private readonly give: Float64Array;
  private readonly along: Float64Array;

  constructor(private readonly point: BoxPoint) {
    this.v = point.w.slice();
    [this.wish, this.give, this.along] = [0, 1, 2].map(() => new Float64Array(point.a.length));
  }

  /** Anchors the problem at the point, and moves the point to its minimum. */
  solve(reach: number): void {
    const { point, v, wish, give, along } = this;
    const { a, lengths, diagonal } = point;
    const { q, lower, upper } = point.problem;
    const anchor = a.slice();
    point.project(v, along);
    for (let i = 0; i < a.length; i++) {
      give[i] = 1 / ((lengths[i] || 1) / reach + diagonal[i]);
      wish[i] = a[i] - (along[i] + q[i] + diagonal[i] * a[i]) * give[i];
    }
    for (let step = 0; ; step++) {
      let travelled = 0;
      for (let i = 0; i < a.length; i++) {
        point.move(i, Math.min(upper[i], Math.max(lower[i], wish[i])));
        travelled += (a[i] - anchor[i]) ** 2 * lengths[i];
      }
      const residual = addScaled(point.w.slice(), -1, v);
      // Half the squared residual is the duality gap, which need only be small against the step (Rockafellar 1976).
      const solved = !(dot(residual, residual) > (0.1 * travelled) / reach + (point.noise / 4) ** 2);
      if (solved || step === STEPS_A_ROUND || this.work > MAX_WORK) return;
      const direction = solveShifted(this.freeRows(), residual);
      point.project(direction, along);
      const length = this.stepLength(dot(residual, direction), dot(direction, direction));
      addScaled(v, length, direction);
      // Updated, not recomputed from v, whose rounding errors the reach would magnify.
      for (let i = 0; i < a.length; i++) wish[i] -= length * along[i] * give[i];
    }
  }

  /** B, such that the dual's Hessian is I + B'B. */
  private freeRows(): Matrix {
    const { wish, give } = this;
    const { factor, lower, upper } = this.point.problem;
    const free: number[] = [];
    for (let i = 0; i < wish.length; i++) if (wish[i] > lower[i] && wish[i] < upper[i]) free.push(i);
    const rows = zeros(free.length, factor.columns);
    for (const [at, i] of free.entries()) addScaled(rowOf(rows, at), Math.sqrt(give[i]), rowOf(factor, i));
    this.work += factor.columns * (2 * factor.rows + free.length * Math.min(free.length, factor.columns));
    return rows;
  }

  /** Where the dual's slope along the direction, which rises piecewise linearly from -`descent`, is zero. */
  private stepLength(descent: number, squaredLength: number): number {
    const { wish, give, along } = this;
    const { a } = this.point;
    const { lower, upper } = this.point.problem;
    let [short, long, length] = [0, Infinity, 1];
    if (!(descent > 0)) return 0;
    for (let trial = 0; trial < 60; trial++) {
      let slope = length * squaredLength - descent;
      let curvature = squaredLength;
      for (let i = 0; i < a.length; i++) {
        const rate = along[i] * give[i];
        let value = wish[i] - length * rate;
        if (value <= lower[i]) value = lower[i];
        else if (value >= upper[i]) value = upper[i];
        else curvature += rate * along[i];
        slope += (a[i] - value) * along[i];
      }
      if (Math.abs(slope) <= 1e-3 * descent) break;
      if (slope < 0) short = length;
      else long = length;
      length -= slope / curvature;
      if (!(length > short && length < long)) length = long === Infinity ? 2 * short : (short + long) / 2;
    }
    return length;
  }
}

/**
 * Proximal steps of growing reach, each solved by a semismooth Newton method (Li, Sun and Toh 2018). A step moves all
 * free variables together, so it crosses the flat valleys in which coordinate descent crawls. True at the optimum.
 */
export function finishByNewton(point: BoxPoint, tolerance: number): boolean {
  const proximal = new ProximalProblem(point);
  for (let round = 0; round < MAX_ROUNDS && proximal.work <= MAX_WORK; round++) {
    proximal.solve(Math.min(LONGEST_REACH, FIRST_REACH * REACH_GROWTH ** round));
    if (point.isOptimal(tolerance)) return true;
  }
  return false;
}
