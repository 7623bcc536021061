import { TwinedgeError, UsageError } from '../../../schemas/errors.ts';
import { featureCount, mapRows } from '../../linalg/feature-map.ts';
import { columnMeans, type Matrix, rowOf, selectColumns, sliceRows, zeros } from '../../linalg/matrix.ts';
import { gram } from '../../linalg/products.ts';
import { addScaled, dot, range, scaled } from '../../linalg/vector.ts';
import { cholesky, choleskyWithRidge, solveFactored } from '../../solvers/cholesky.ts';
import { defineMethod } from '../common/method.ts';
import { numeric, positive, powers } from '../common/parameters.ts';
import { perProblem } from '../common/per-problem.ts';
import { planeOf } from '../common/planes.ts';
import type { Problem } from '../common/problem.ts';

const BLOCK = 2048;

/** The mean of [phi(x), y] and its scatter about that mean, a block of rows at a time. */
const momentsOf = perProblem((problem: Problem): { count: number; mean: Float64Array; scatter: Matrix } => {
  const size = featureCount(problem.map(), problem.rows.columns) + 1;
  const scatter = zeros(size, size);
  const total = new Float64Array(size);
  let count = 0;
  // Sums run from the first block's mean, so that a large offset cancels before it is squared.
  let origin: Float64Array | undefined;
  for (const { rows, targets = problem.targets } of problem.parts()) {
    for (let from = 0; from < rows.rows; from += BLOCK) {
      const block = mapRows(problem.map(), sliceRows(rows, from, Math.min(rows.rows, from + BLOCK)));
      for (let i = 0; i < block.rows; i++) block.data[(i + 1) * size - 1] = targets.data[from + i];
      origin ??= columnMeans(block);
      for (let i = 0; i < block.rows; i++) addScaled(total, 1, addScaled(rowOf(block, i), -1, origin));
      addScaled(scatter.data, 1, gram(block).data);
    }
    count += rows.rows;
  }
  for (let j = 0; j < size; j++) addScaled(rowOf(scatter, j), -total[j] / count, total);
  return { count, mean: addScaled(scaled(total, 1 / count), 1, origin ?? []), scatter };
});

function factorOf(scatter: Matrix, ridge: number, warn: (message: string) => void): Matrix {
  // Against its own diagonal, the pivot of a repeated column is rounding error, which may come out above zero.
  const lower = ridge > 0 ? choleskyWithRidge(scatter, ridge, warn) : cholesky(scatter);
  const isSound = (j: number) =>
    lower && lower.data[j * (lower.rows + 1)] ** 2 > 1e-12 * scatter.data[j * (lower.rows + 1)];
  if (lower && (ridge > 0 || range(scatter.rows).every(isSound))) return lower;
  throw new TwinedgeError(
    'an input is constant or follows from the others, so ridge=0 has no single solution; give --param ridge=0.2',
  );
}

const weight = (about: string, value: number) => numeric(about, value, { atLeast: 0 });

/**
 * Least squares twin projection support vector regression (Gu, Shen, Pan and Chen 2019), with a ridge added:
 *
 *     min (1 + c1)/2 sum (y - epsilon1 - f1)^2 + lambda1/2 Var(y - f1) + ridge/2 |w1|^2
 *     min (1 + c2)/2 sum (y + epsilon2 - f2)^2 + lambda2/2 Var(y - f2) + ridge/2 |w2|^2
 *
 * The answer is (f1 + f2) / 2. Each comes to ridge regression with the penalty ridge / (1 + c + lambda / n). A sign in
 * the paper's (32) is corrected.
 */
export const lstpsvr = defineMethod({
  id: 'lstpsvr',
  title: 'Least squares twin projection support vector regression',
  paper: 'Gu, Shen, Pan and Chen 2019',
  task: 'regress',
  kernels: ['linear', 'rbf', 'poly', 'quadratic'],
  basis: 'reduced',
  streams: true,
  parameters: {
    ridge: numeric('penalty on the weights; 0 only with the linear kernel', 0.2, {
      atLeast: 0,
      tune: powers(10, -6, 3).map((power) => 2 * power),
    }),
    c1: positive('slack weight of the lower function; it only rescales the ridge', 1),
    c2: positive('the same for the upper function', 1),
    lambda1: weight('variance weight of the lower function; it only rescales the ridge', 1),
    lambda2: weight('the same for the upper function', 1),
    epsilon1: weight('how far the lower function lies below the targets, in their units', 0.1),
    epsilon2: weight('how far the upper function lies above them', 0.1),
  },
  fit(problem, { ridge, c1, c2, lambda1, lambda2, epsilon1, epsilon2 }, { warn }) {
    const map = problem.map();
    if (ridge === 0 && map.type === 'kernel') {
      throw new UsageError(
        'with ridge=0 a kernel would fit the noise exactly; give a ridge above 0, or --kernel linear',
      );
    }
    const { count, mean, scatter } = momentsOf(problem);
    const size = scatter.rows - 1;
    const inputs = selectColumns(sliceRows(scatter, 0, size), range(size));
    const last = rowOf(scatter, size);
    const cross = last.subarray(0, size);
    const solve = (a: number) => solveFactored(factorOf(inputs, ridge / a, warn), cross);
    const [a1, a2] = [1 + c1 + lambda1 / count, 1 + c2 + lambda2 / count];
    const w1 = solve(a1);
    const w2 = a1 === a2 ? w1 : solve(a2);
    const w = addScaled(scaled(w1, 0.5), 0.5, w2);
    return {
      map,
      planes: [planeOf(w, mean[size] - dot(w, mean) + (epsilon2 - epsilon1) / 2)],
      decision: { type: 'value' },
      objectives: [(a1 / 2) * (last[size] - dot(w1, cross)), (a2 / 2) * (last[size] - dot(w2, cross))],
    };
  },
});
