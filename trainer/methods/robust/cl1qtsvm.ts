import { UsageError } from '../../../schemas/errors.ts';
import { apply, applyTransposed, type Matrix, transpose, zeros } from '../../linalg/matrix.ts';
import { gram } from '../../linalg/products.ts';
import { dot } from '../../linalg/vector.ts';
import { choleskyWithRidge, solveFactored } from '../../solvers/cholesky.ts';
import { type Context, defineMethod } from '../common/method.ts';
import { choice, numeric, positive, powers } from '../common/parameters.ts';
import { CAP_PARAMETERS, CappedLoss, refuseFlat } from './capped-loss.ts';
import { Surfaces } from './surfaces.ts';
import { thinned } from './thinned.ts';

// Full terms grow as the square of the columns, and the gradient rule stores them once more for each column.
const FEW_COLUMNS = 20;
const MAX_FULL_COLUMNS = 64;
// Rows times terms squared in one round.
const MAX_WORK = 3e8;

/** Solves min sum_i weights_i (targets_i - rows_i'w)^2 + ridge |w|^2, by a system the size of the shorter side. */
function ridgeSolver(rows: Matrix, ridge: number, warn: Context['warn']) {
  const count = rows.rows;
  const solve = (system: Matrix, b: Float64Array) => solveFactored(choleskyWithRidge(system, ridge, warn), b);
  const products = rows.columns > count ? gram(transpose(rows)) : undefined;
  return (weights: Float64Array, targets: Float64Array) => {
    const times = (factors: Float64Array, values: Float64Array) => values.map((value, i) => factors[i] * value);
    if (!products) return solve(gram(rows, weights), applyTransposed(rows, times(weights, targets)));
    const roots = weights.map(Math.sqrt);
    const system = zeros(count, count);
    for (let i = 0, at = 0; i < count; i++) {
      for (let j = 0; j < count; j++, at++) system.data[at] = roots[i] * roots[j] * products.data[at];
    }
    return applyTransposed(rows, times(roots, solve(system, times(roots, targets))));
  };
}

/**
 * Capped-L1 quadratic surface twin SVM (Si and Yang). For each class's surface f = w'z(x), with s = -1 for the first
 * and 1 for the second:
 *
 *     min sum_own min(|f_i|, epsilon) + c2 sum_other min(|s - f_j|, epsilon) + c1/2 |w|^2
 *
 * It is solved by reweighted least squares, from equal weights.
 */
export const cl1qtsvm = defineMethod({
  id: 'cl1qtsvm',
  title: 'Capped-L1 quadratic surface twin SVM',
  paper: 'Si and Yang',
  kernels: ['quadratic'],
  ownMap: true,
  binary: 'ovo',
  basis: 'reduced',
  weighted: true,
  parameters: {
    c1: positive('penalty on all terms of a surface', 1, { tune: powers(10, -2, 3) }),
    iterations: numeric('rounds of reweighting; 0 is least squares', 30, { atLeast: 0, whole: true, tune: [0, 30] }),
    c2: positive('weight of the other class', 1, { tune: powers(2, -1, 1) }),
    ...CAP_PARAMETERS,
    tail: numeric('the weight of a row beyond the cap', 0, { atLeast: 0 }),
    terms: choice(
      `all products of columns (full), or only their squares (diagonal); auto is full up to ${FEW_COLUMNS} columns`,
      ['auto', 'full', 'diagonal'],
      { tune: ['auto', 'diagonal'] },
    ),
    rule: choice(
      `the nearer surface wins, by |f|/|grad f| (gradient) or |f| (value); auto is gradient up to ${FEW_COLUMNS} columns`,
      ['auto', 'gradient', 'value'],
      { tune: ['value', 'gradient'] },
    ),
  },
  fit(whole, { c1, c2, epsilon, delta, tail, iterations, terms, rule }, { warn }) {
    const loss = new CappedLoss(epsilon, delta);
    const { columns } = whole.rows;
    if (terms === 'full' && columns > MAX_FULL_COLUMNS) {
      throw new UsageError(`terms=full takes at most ${MAX_FULL_COLUMNS} columns, not ${columns}; use terms=diagonal`);
    }
    const surfaces = new Surfaces(columns, terms === 'auto' ? columns > FEW_COLUMNS : terms === 'diagonal');
    const limit = Math.max(3 * surfaces.size, Math.round(MAX_WORK / surfaces.size ** 2));
    const { rows, labels, weights } = thinned(whole, limit, 'a two-class problem', warn);
    const z = surfaces.termsOf(rows);
    const solve = ridgeSolver(z, c1, warn);

    const fits = [-1, 1].map((side, k) => {
      const targets = Float64Array.from(labels, (label) => (label === k ? 0 : side));
      const costs = weights.map((weight, i) => (labels[i] === k ? weight : c2 * weight));
      let w = solve(costs, targets);
      for (let round = 0; round < iterations; round++) {
        const reweighted = apply(z, w).map((f, i) => costs[i] * loss.weight(targets[i] - f, tail));
        w = solve(reweighted, targets);
      }
      const outputs = apply(z, w);
      refuseFlat(outputs, 'raise epsilon, bring c2 nearer to 1, lower c1 or set iterations=0');
      const losses = outputs.map((f, i) => loss.value(targets[i] - f));
      return { w, objective: dot(costs, losses) + (c1 / 2) * dot(w, w) };
    });

    const byGradient = rule === 'auto' ? columns <= FEW_COLUMNS : rule === 'gradient';
    return {
      map: surfaces.map,
      planes: fits.flatMap(({ w }) => [surfaces.value(w), ...(byGradient ? surfaces.gradient(w) : [])]),
      heads: byGradient ? [fits.map(() => ['ratio', 1 + columns, 1])] : [],
      decision: { type: 'argmin', absolute: true },
      objectives: fits.map(({ objective }) => objective),
    };
  },
});
