import { TwinedgeError } from '../../../schemas/errors.ts';
import type { KernelMap } from '../../linalg/feature-map.ts';
import { applyKernel } from '../../linalg/kernel-rows.ts';
import { fromRows } from '../../linalg/matrix.ts';
import { addScaled, dot, gather, largest, range, scaled, weightedQuantile } from '../../linalg/vector.ts';
import { NOT_CONVERGED, solveSmo } from '../../solvers/smo.ts';
import type { Context, Solution } from '../common/method.ts';
import type { Problem } from '../common/problem.ts';
import { addAt, type Crowd, crowdOf, type Geometry, type Score } from './geometry.ts';

/** The rows of `rim` set a sphere's radius; those of `anchor` only move its centre, through their mean. */
export interface Placing {
  geometry: Geometry;
  rim: Crowd;
  anchor: Crowd;
  /** Below 1, the anchor repels the centre and the sphere encloses the rim. Above 1, it attracts, and the rim stays out. */
  pull: number;
}

export interface Sphere {
  score: Score;
  objective: number;
}

const START_ROUNDS = 12;

/** Class `k`, and all the others. Rows of weight 0 are left out. */
export function againstRest(problem: Problem, k: number, weights = problem.weights): [own: Crowd, rest: Crowd] {
  const members = problem.members();
  const others = members.filter((_, other) => other !== k);
  return [crowdOf([members[k]], weights), crowdOf(others, weights)];
}

/** The centre m = (sum_rim a phi - pull mean_anchor phi) / (1 - pull), and squared distances D to it. */
export function placeCentre({ geometry, rim, anchor, pull }: Placing, a: Float64Array) {
  const weights = addAt(new Float64Array(geometry.norms.length), rim.rows, 1 / (1 - pull), a);
  addAt(weights, anchor.rows, pull / (pull - 1), anchor.shares);
  const { products, score } = geometry.centre(weights);
  const squaredNorm = dot(weights, products);
  if (!Number.isFinite(squaredNorm))
    throw new TwinedgeError('the numbers overflowed; scale the data (--scale standard)');
  const distances = geometry.norms.map((norm, i) => norm - 2 * products[i] + squaredNorm);
  return {
    score,
    rimDistances: gather(distances, rim.rows),
    anchorMean: dot(anchor.shares, gather(distances, anchor.rows)),
  };
}

/** The multipliers that minimise gradient'a. */
function bestVertex(gradient: Float64Array, caps: Float64Array): Float64Array {
  const vertex = new Float64Array(caps.length);
  let left = 1;
  for (const i of range(caps.length).sort((i, j) => gradient[i] - gradient[j])) {
    vertex[i] = Math.min(caps[i], left);
    left -= vertex[i];
  }
  return vertex;
}

/** min a'M a - sum_i a_i (2 pull M(x_i, mean_anchor) + (1 - pull) M(x_i, x_i))   s.t.   sum(a) = 1,   0 <= a <= c shares. */
function multipliers({ geometry, rim, anchor, pull }: Placing, c: number, warn: Context['warn']): Float64Array {
  const { norms } = geometry;
  const { products } = geometry.centre(addAt(new Float64Array(norms.length), anchor.rows, 1, anchor.shares));
  const q = Float64Array.from(rim.rows, (i) => -pull * products[i] - ((1 - pull) / 2) * norms[i]);
  const kernel = geometry.among(rim.rows);
  const upper = scaled(rim.shares, c);
  const gradientAt = (a: Float64Array) => addScaled(applyKernel(kernel, a), 1, q);

  // SMO moves two multipliers a step. Where M a is cheap, Frank-Wolfe steps first find most of those at their bounds.
  let guess = rim.shares;
  let gradient = gradientAt(guess);
  for (let round = 0; kernel.times && round < START_ROUNDS; round++) {
    const step = 2 / (round + 2);
    guess = addScaled(scaled(guess, 1 - step), step, bestVertex(gradient, upper));
    gradient = gradientAt(guess);
  }
  const middle = dot(rim.shares, gradient);
  const deviation = dot(
    rim.shares,
    gradient.map((value) => Math.abs(value - middle)),
  );
  const unit = Math.max(deviation, 1e-6 * largest(kernel.diagonal));
  const lower = new Float64Array(q.length);
  const { b, converged } = solveSmo({ kernel, q, lower, upper, start: bestVertex(gradient, upper), unit });
  if (!converged) warn(NOT_CONVERGED);
  return b;
}

/**
 * The one problem behind the spheres and ellipsoids. With s = 1 for pull < 1, and s = -1 for pull > 1:
 *
 *     min s (R - pull mean_anchor D) + c mean_rim max(0, s (D - R))
 *
 * It is convex in m and R - |m|^2. Given m, the best R is the quantile of D that leaves 1/c of the rim on the wrong side.
 */
export function fitSphere(placing: Placing, c: number, warn: Context['warn']): Sphere {
  const { geometry, rim, pull } = placing;
  const side = pull < 1 ? 1 : -1;
  const { score, rimDistances, anchorMean } = placeCentre(placing, multipliers(placing, c, warn));
  const radius = -side * weightedQuantile(scaled(rimDistances, -side), rim.shares, 1 / c);
  if (!(radius > 1e-12 * largest(gather(geometry.norms, rim.rows)))) {
    throw new TwinedgeError(
      "a class's sphere shrank to a point, as too many of the rows are the same; record more varied rows, or try --method lstsvm",
    );
  }
  const slack = dot(
    rim.shares,
    rimDistances.map((distance) => Math.max(0, side * (distance - radius))),
  );
  return { score: score(radius), objective: side * (radius - pull * anchorMean) + c * slack };
}

/** Puts the spheres on one map. A round, linear one has its centre as its map; all others share theirs already. */
function sharedMap(scores: Score[]): Pick<Score, 'map' | 'planes'> {
  const { map } = scores[0];
  if (map.type !== 'kernel' || map.kernel.name !== 'distance') {
    return { map, planes: scores.flatMap(({ planes }) => planes) };
  }
  const centres = fromRows(scores.map((score) => (score.map as KernelMap).centres.data));
  const planes = scores.map(({ planes: [[weight]] }, k) => new Float64Array(scores.length + 1).fill(weight, k, k + 1));
  return { map: { ...map, centres }, planes };
}

/** A model with a score for each sphere. */
export function solutionOf(spheres: Sphere[], type: 'argmin' | 'argmax'): Solution {
  const scores = spheres.map(({ score }) => score);
  return {
    ...sharedMap(scores),
    heads: scores[0].heads?.map((_, level) => scores.flatMap(({ heads = [] }) => heads[level])),
    decision: { type },
    objectives: spheres.map(({ objective }) => objective),
  };
}
