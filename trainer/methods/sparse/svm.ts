import { dot, scaled } from '../../linalg/vector.ts';
import { NOT_CONVERGED } from '../../solvers/smo.ts';
import { defineMethod } from '../common/method.ts';
import { positive, powers } from '../common/parameters.ts';
import { finishSoftMargin, rowSolution, solveSoftMargin } from './soft-margin.ts';

/**
 * The soft-margin SVM (Cortes and Vapnik 1995), solved in its dual. With y = +1 on the first class:
 *
 *     min 1/2 |w|^2 + c sum(xi)   s.t.   y_i (w.phi(x_i) + b) >= 1 - xi_i,   xi >= 0
 */
export const svm = defineMethod({
  id: 'svm',
  title: 'Support vector machine',
  paper: 'Cortes and Vapnik 1995',
  kernels: ['rbf', 'linear', 'poly', 'quadratic'],
  binary: 'ovo',
  basis: 'rows',
  weighted: true,
  maxRows: 20_000,
  parameters: { c: positive('weight of the loss', 1, { tune: powers(4, -1, 3) }) },
  fit(problem, { c }, { warn, warmStart }) {
    const guess = warmStart.state as Float64Array | undefined;
    const { u, scores, converged } = solveSoftMargin(problem, problem.kernelRows(), c, guess);
    if (!converged) warn(NOT_CONVERGED);
    warmStart.state = scaled(u, 1 / c);
    const { bias, loss } = finishSoftMargin(problem, scores, warn);
    return { ...rowSolution(problem, u, bias), objectives: [dot(u, scores) / 2 + c * loss] };
  },
});
