import { TwinedgeError } from '../../../schemas/errors.ts';
import { applyKernel } from '../../linalg/kernel-rows.ts';
import { apply, applyTransposed } from '../../linalg/matrix.ts';
import { addScaled, dot, gather, largest, mean, scaled, sum, weightedQuantile } from '../../linalg/vector.ts';
import { feasibleStart, NOT_CONVERGED, solveSmo } from '../../solvers/smo.ts';
import { type Context, defineMethod } from '../common/method.ts';
import { choice, numeric } from '../common/parameters.ts';
import { planeOf } from '../common/planes.ts';
import type { Problem } from '../common/problem.ts';
import { type Side, sidesOf } from '../sparse/parametric-margin.ts';
import { CORNERED, featureRadii } from './uncertainty.ts';

const MAX_ROUNDS = 2000;

/** One class's capped hull: the points sum a_i phi(x_i) with sum(a) = 1 and 0 <= a <= caps. */
class Hull {
  /** A shorter w is no plane. */
  readonly shortest: number;
  private readonly mass: number;
  private readonly caps: Float64Array;
  private latest: Float64Array;

  constructor(
    readonly side: Side,
    nu: number,
    private readonly warn: Context['warn'],
  ) {
    this.shortest = Math.sqrt(1e-8 * largest(side.kernel.diagonal));
    this.mass = nu * sum(side.weights);
    this.caps = scaled(side.weights, 1 / this.mass);
    this.latest = new Float64Array(side.q.length);
  }

  /** The a that minimises 1/2 |sum a_i phi(x_i) - mu|^2 - pull'a. */
  nearest(pull: Float64Array): Float64Array {
    const { kernel, q } = this.side;
    const lower = new Float64Array(q.length);
    const start = feasibleStart(this.latest, lower, this.caps, 1);
    const unit = Math.min(1, mean(this.caps)) * largest(kernel.diagonal);
    const linear = addScaled(scaled(q, -1), -1, pull);
    const { b, converged } = solveSmo({ kernel, q: linear, lower, upper: this.caps, start, unit });
    if (!converged) this.warn(NOT_CONVERGED);
    this.latest = b;
    return b;
  }

  /** The best t for the class's own `scores`. */
  bias(scores: Float64Array): number {
    return -weightedQuantile(scores, this.side.weights, this.mass);
  }

  /** t + caps'xi at that t. */
  loss(scores: Float64Array): number {
    const t = this.bias(scores);
    return t + sum(scores.map((score, i) => this.caps[i] * Math.max(0, -score - t)));
  }
}

/**
 * Each row lies in a ball of the kernel's space. w points along u = sum a_i phi(x_i) - mu, and is shorter than it by
 * the mean radii of both sides. Where the radii differ, a depends on |u|, so the two are found in turn.
 */
function fitInBalls(problem: Problem, k: number, hull: Hull, radii: Float64Array) {
  const { kernel, q, r, otherShares } = hull.side;
  const members = problem.members()[k];
  const own = gather(radii, members);
  const alike = own.every((radius) => radius === own[0]);
  for (let round = 1, previous = 0; ; round++) {
    const a = hull.nearest(scaled(own, previous));
    const scores = addScaled(applyKernel(kernel, a), -1, q);
    const length = Math.sqrt(Math.max(0, dot(a, scores) - dot(q, a) + r));
    const settled = alike || Math.abs(length - previous) <= Math.max(1e-9 * length, 1e-4 * hull.shortest);
    previous = length;
    if (!settled && round < MAX_ROUNDS) continue;
    const weights = scaled(otherShares, -1 / length);
    for (const [at, i] of members.entries()) weights[i] = a[at] / length;
    const plane = planeOf(weights, hull.bias(scores.map((score, i) => score / length - own[i])));
    return { plane, length: length - dot(a, own) - dot(otherShares, radii), settled };
  }
}

/**
 * A linear plane under the l1 or linf norm. w is the shortest way from the ball of radius 2 epsilon around mu to the
 * hull, found by projecting on each in turn, with momentum, until the duality gap closes.
 */
function fitInCorners(problem: Problem, hull: Hull, norm: keyof typeof CORNERED, epsilon: number) {
  const { rows, otherShares } = hull.side;
  const { dual, beyond } = CORNERED[norm];
  const mu = applyTransposed(problem.rows, otherShares);
  const minus = (a: Float64Array, b: Float64Array) => addScaled(a.slice(), -1, b);
  let previous: Float64Array = new Float64Array(rows.columns);
  for (let round = 1, run = 0, z = previous; ; round++) {
    const a = hull.nearest(apply(rows, z));
    const u = minus(applyTransposed(rows, a), mu);
    const w = beyond(u, 2 * epsilon);
    const scores = apply(rows, w);
    const length = Math.sqrt(dot(w, w));
    const gap = length ** 2 + dot(w, mu) + hull.loss(scores) + 2 * epsilon * dual(w);
    // The gap that SMO left in its own problem, below which this one cannot be expected to fall.
    const gradient = apply(rows, minus(u, z));
    const settled = gap <= 1e-8 * length ** 2 + 2 * Math.max(0, dot(a, gradient) + hull.loss(gradient));
    if (settled || length <= hull.shortest || round === MAX_ROUNDS) {
      return { plane: scaled(planeOf(w, hull.bias(scores) + epsilon * dual(w)), 1 / length), length, settled };
    }
    const next = minus(u, w);
    const step = minus(next, previous);
    run = dot(minus(z, next), step) > 0 ? 0 : run + 1;
    z = addScaled(next.slice(), run / (run + 3), step);
    previous = next;
  }
}

/**
 * Robust multiclass twin parametric-margin SVM (De Leone, Maggioni and Spinelli). Every row may move by epsilon in a
 * norm whose dual is |.|*. For each class A, with mu the mean of all other rows and cap = 1/(nu |A|):
 *
 *     min 1/2 |w|^2 + w.mu + epsilon |w|* + t + cap sum(xi)   s.t.   w.x_i + t - epsilon |w|* >= -xi_i on A,   xi >= 0
 *
 * The optimum is -|w|^2/2, and each output is a signed distance. This is the paper's (34) rather than its Theorem 2,
 * and SMO replaces its cone solver.
 */
export const robustTpmsvm = defineMethod({
  id: 'robust-tpmsvm',
  title: 'Robust multiclass twin parametric-margin SVM',
  paper: 'De Leone, Maggioni and Spinelli',
  kernels: ['rbf', 'linear', 'poly'],
  basis: 'rows',
  weighted: true,
  maxRows: 10_000,
  parameters: {
    nu: numeric("the largest share of a class on its plane's wrong side", 0.3, {
      above: 0,
      atMost: 1,
      tune: [0.05, 0.1, 0.3, 0.5, 0.7, 0.9],
    }),
    rule: choice('the largest signed distance wins (argmax), or the nearest plane (argmin)', ['argmax', 'argmin'], {
      tune: ['argmax', 'argmin'],
    }),
    epsilon: numeric('how far a row may be from its true value, after scaling', 0, { atLeast: 0 }),
    norm: choice('in which epsilon is measured', ['l2', 'l1', 'linf']),
  },
  fit(problem, { nu, rule, epsilon, norm }, { warn }) {
    const { kernel, rows } = problem;
    const corners = kernel.name === 'linear' && epsilon > 0 && norm !== 'l2' ? norm : undefined;
    if (epsilon > 0 && rule === 'argmax' && !corners && kernel.name !== 'poly') {
      warn('here epsilon adds the same to every score, so it changes no prediction under rule=argmax; try rule=argmin');
    }
    const radii = featureRadii(kernel, rows, norm === 'linf' ? epsilon * Math.sqrt(rows.columns) : epsilon);
    const fits = sidesOf(problem).map((side, k) => {
      const hull = new Hull(side, nu, warn);
      const fit = corners ? fitInCorners(problem, hull, corners, epsilon) : fitInBalls(problem, k, hull, radii);
      if (!(fit.length > hull.shortest)) {
        throw new TwinedgeError(
          `the plane of class ${k + 1} (in sorted order) collapsed (w = 0), as the other classes' mean lies among ` +
            `its rows; ${epsilon > 0 ? 'lower epsilon, ' : ''}raise nu, or use --kernel rbf with a larger gamma`,
        );
      }
      if (!fit.settled) warn(NOT_CONVERGED);
      return fit;
    });
    return {
      map: corners ? { type: 'identity' } : { type: 'kernel', kernel, centres: rows },
      planes: fits.map(({ plane }) => plane),
      decision: rule === 'argmax' ? { type: 'argmax' } : { type: 'argmin', absolute: true },
      objectives: fits.map(({ length }) => -(length ** 2) / 2),
    };
  },
});
