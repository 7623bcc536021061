import { apply, applyTransposed, type Matrix, rowOf, selectColumns, selectRows } from '../../linalg/matrix.ts';
import { gram } from '../../linalg/products.ts';
import { addScaled, dot, gather, range, scaled, squaredDistance, sum } from '../../linalg/vector.ts';
import { choleskyWithRidge, solveFactored } from '../../solvers/cholesky.ts';
import { type Context, defineMethod } from '../common/method.ts';
import { numeric, positive, type ValuesOf } from '../common/parameters.ts';
import { solveSquaredRatio, VIEW_PARAMETERS, type Views, viewSolution, viewsOf } from './two-views.ts';

const PARAMETERS = {
  ...VIEW_PARAMETERS,
  p: numeric("the power on a class's own rows, the agreement and the penalty; erratic at 1 and below", 1.5, {
    above: 0,
    atMost: 2,
    tune: [1.2, 1.5, 2],
  }),
  s: numeric('the power on the other rows', 1.5, { atLeast: 1, atMost: 2, tune: [1.2, 1.5, 2] }),
  floor: positive('the least residual that a weight is computed from', 1e-8),
  tol: positive('stop when the unit solution moves by less than this', 1e-6),
  max_iter: numeric('the most reweighting steps', 200, { atLeast: 1, whole: true }),
};

/** Some rows' features: both views side by side in the order of u, and each view alone. */
function rowsOf({ problem, features, boundary }: Views, members: Int32Array) {
  const both = selectColumns(selectRows(problem.features(), members), features);
  const all = range(features.length);
  const views = [all.subarray(0, boundary), all.subarray(boundary)].map((columns) => selectColumns(both, columns));
  const outputs = (u: Float64Array) => views.map((view, at) => apply(view, u.subarray(at * boundary)));
  return { both, views, outputs, weights: gather(problem.weights, members) };
}

/** Turns the Gram matrix of [H1, H2] into that of [H1, -H2], and adds a block for each view along the diagonal. */
function joinViews(total: Matrix, blocks: Matrix[]): Matrix {
  const boundary = blocks[0].rows;
  for (let i = 0; i < total.rows; i++) {
    const row = rowOf(total, i);
    const view = i < boundary ? 0 : 1;
    const [from, to] = view === 0 ? [boundary, row.length] : [0, boundary];
    for (let j = from; j < to; j++) row[j] = -row[j];
    addScaled(row.subarray(view * boundary), 1, rowOf(blocks[view], i - view * boundary));
  }
  return total;
}

function descend(views: Views, k: number, params: ValuesOf<typeof PARAMETERS>, warn: Context['warn']) {
  const { delta, epsilon, p, s, floor, tol, max_iter } = params;
  const [own, rest] = views.problem
    .against(k)
    .members()
    .map((members) => rowsOf(views, members));
  const curvature = (residual: number) => Math.max(Math.abs(residual), floor) ** (p - 2);

  function step(u: Float64Array): Float64Array {
    const f = own.outputs(u);
    const agreement = own.weights.map((weight, i) => epsilon * weight * curvature(f[0][i] - f[1][i]));
    const closeness = f.map((outputs) => outputs.map((output, i) => own.weights[i] * curvature(output)));
    const blocks = own.views.map((view, at) => gram(view, closeness[at]));
    const system = joinViews(gram(own.both, agreement), blocks);
    for (let j = 0; j < u.length; j++) system.data[j * (u.length + 1)] += delta * curvature(u[j]);
    const pull = new Float64Array(u.length);
    for (const [at, outputs] of rest.outputs(u).entries()) {
      const slopes = outputs.map((output, i) => rest.weights[i] * Math.sign(output) * Math.abs(output) ** (s - 1));
      pull.set(applyTransposed(rest.views[at], slopes), at * views.boundary);
    }
    const v = solveFactored(choleskyWithRidge(system, 0, warn), pull);
    return scaled(v, 1 / Math.sqrt(dot(v, v)));
  }

  function objectiveAt(u: Float64Array): number {
    const [[f1, f2], [g1, g2]] = [own.outputs(u), rest.outputs(u)];
    const near = f1.map((a, i) => Math.abs(a) ** p + Math.abs(f2[i]) ** p + epsilon * Math.abs(a - f2[i]) ** p);
    const far = g1.map((a, i) => Math.abs(a) ** s + Math.abs(g2[i]) ** s);
    const penalty = delta * sum(u.map((value) => Math.abs(value) ** p));
    return (dot(own.weights, near) + penalty) / dot(rest.weights, far) ** (p / s);
  }

  let { u } = solveSquaredRatio(views, k, delta, epsilon, warn);
  let moved = Infinity;
  for (let steps = 0; steps < max_iter && moved >= tol; steps++) {
    const next = step(u);
    moved = Math.sqrt(squaredDistance(next, u));
    u = next;
  }
  if (moved >= tol) warn(`the planes had not converged after ${max_iter} steps; raise max_iter, tol or p`);
  return { u, objective: objectiveAt(u) };
}

/**
 * Two-view GEPSVM in the Lp,s norm (Huang et al. 2019). With |v|_p = sum |v_i|^p, for each class:
 *
 *     min (|H1 u1|_p + |H2 u2|_p + epsilon |H1 u1 - H2 u2|_p + delta |u|_p) / (|G1 u1|_s + |G2 u2|_s)^(p/s)
 *
 * The paper's ratio lacks the exponent p/s, and then has no minimiser. Reweighted least squares descends from the
 * solution for p = s = 2.
 */
export const lpMvgepsvm = defineMethod({
  id: 'lp-mvgepsvm',
  title: 'Two-view generalised eigenvalue proximal SVM in the Lp,s norm',
  paper: 'Huang et al. 2019',
  kernels: ['rbf', 'linear', 'poly'],
  basis: 'reduced',
  weighted: true,
  keepsColumns: true,
  maxRows: 2000,
  parameters: PARAMETERS,
  fit(problem, params, { warn }) {
    const views = viewsOf(problem, params.split);
    const classes = problem.members().map((_, k) => descend(views, k, params, warn));
    return viewSolution(views, classes, warn);
  },
});
