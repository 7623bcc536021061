import { TwinedgeError } from '../../../schemas/errors.ts';
import { applyTransposed, type Matrix, rowOf, zeros } from '../../linalg/matrix.ts';
import { addScaled, dot, mean, scaled } from '../../linalg/vector.ts';
import { choleskyWithRidge, solveFactored } from '../../solvers/cholesky.ts';
import { type Context, defineMethod } from '../common/method.ts';
import { choice, flag, positive, powers } from '../common/parameters.ts';
import { planeOf, weightsOf } from '../common/planes.ts';
import type { Problem } from '../common/problem.ts';
import { totalsOf } from './squared-loss.ts';

const HARD_ROW_WEIGHT = 1e-4;

const meanOf = (totals: Float64Array) => scaled(weightsOf(totals), 1 / totals[totals.length - 1]);

/** The sum of (phi - mean)(phi - mean)' over a Gram matrix's rows. */
function scatterOf(gram: Matrix): Matrix {
  const totals = totalsOf(gram);
  const centre = meanOf(totals);
  const scatter = zeros(centre.length, centre.length);
  for (let i = 0; i < scatter.rows; i++) {
    rowOf(scatter, i).set(weightsOf(rowOf(gram, i)));
    addScaled(rowOf(scatter, i), -totals[i], centre);
  }
  return scatter;
}

/** The sum of v [phi, 1] over a class, v being small where the slack 1 - g reaches the mean size of the slacks. */
function reweightedTotals(problem: Problem, label: number, plane: Float64Array): Float64Array {
  const features = problem.features();
  const members = problem.members()[label];
  const slacks = Float64Array.from(members, (i) => 1 - dot(rowOf(features, i), plane));
  const threshold = mean(slacks.map(Math.abs));
  const weights = new Float64Array(features.rows);
  for (let i = 0; i < members.length; i++) weights[members[i]] = slacks[i] >= threshold ? HARD_ROW_WEIGHT : 1;
  return applyTransposed(features, weights);
}

/** The axis of class `own`, pointing to the other class. `gap` is how far apart the two means lie on it. */
function fitAxis(problem: Problem, own: number, cost: number, ridge: number, reweight: boolean, { warn }: Context) {
  const grams = problem.grams();
  const centre = meanOf(totalsOf(grams[own]));
  const factor = choleskyWithRidge(scatterOf(grams[own]), ridge, warn);
  const solve = (totals: Float64Array) => {
    const count = totals[centre.length];
    const pull = addScaled(weightsOf(totals).slice(), -count, centre);
    const w = solveFactored(factor, scaled(pull, cost));
    return { plane: planeOf(w, -dot(w, centre)), objective: cost * (count - dot(w, pull) / 2) };
  };
  const others = totalsOf(grams[1 - own]);
  const unweighted = solve(others);
  const { plane, objective } = reweight ? solve(reweightedTotals(problem, 1 - own, unweighted.plane)) : unweighted;

  const w = weightsOf(plane);
  const gap = Math.abs(dot(w, addScaled(meanOf(others), -1, centre)));
  const spread = w.reduce((total, weight, j) => total + Math.abs(weight) * Math.sqrt(rowOf(grams[own], j)[j]), 0);
  // Against the size of the terms of g, anything smaller is rounding error.
  if (gap > (1e-12 * spread) / Math.sqrt(totalsOf(grams[own])[centre.length])) return { plane, objective, gap };
  throw new TwinedgeError(
    'an axis collapsed, since two classes have the same mean; try --kernel rbf or another method',
  );
}

/**
 * Weighted linear loss projection twin SVM (Chen, Cao and Huang 2019). With g1 = w1'(phi - mean of A) and
 * g2 = w2'(phi - mean of B):
 *
 *     min c3/2 |w1|^2 + 1/2 sum_A g1^2 + c1 sum_B v (1 - g1)
 *     min c4/2 |w2|^2 + 1/2 sum_B g2^2 + c2 sum_A v (1 + g2)
 *
 * Each is solved with v = 1, from the Gram matrices alone, and then once more with the hard rows weighted down.
 * Cholesky replaces the paper's conjugate gradients.
 */
export const wlptsvm = defineMethod({
  id: 'wlptsvm',
  title: 'Weighted linear loss projection twin SVM',
  paper: 'Chen, Cao and Huang 2019',
  kernels: ['linear', 'rbf', 'poly', 'quadratic'],
  binary: 'ovo',
  basis: 'reduced',
  parameters: {
    c3: positive('ridge of axis 1', 1, { tune: powers(10, -3, 3) }),
    c4: positive('ridge of axis 2', 1, { follows: 'c3' }),
    c1: positive('weight of the linear loss on axis 1', 1, { tune: powers(4, -3, 1) }),
    c2: positive('weight of the linear loss on axis 2', 1, { tune: powers(4, -3, 1) }),
    reweight: flag('solve again with the hard rows weighted down', true),
    rule: choice(
      'the nearer projected mean wins, in units of the gap between the means (gap) or unscaled (raw)',
      ['gap', 'raw'],
      { tune: ['gap', 'raw'] },
    ),
  },
  fit(problem, { c1, c2, c3, c4, reweight, rule }, context) {
    const axes = [fitAxis(problem, 0, c1, c3, reweight, context), fitAxis(problem, 1, c2, c4, reweight, context)];
    // The paper has both axes point from A to B.
    const planes = axes.map(({ plane, gap }, k) => scaled(plane, (k === 0 ? 1 : -1) / (rule === 'gap' ? gap : 1)));
    const objectives = axes.map(({ objective }) => objective);
    return { map: problem.map(), planes, decision: { type: 'argmin', absolute: true }, objectives };
  },
});
