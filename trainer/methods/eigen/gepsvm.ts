import { dot } from '../../linalg/vector.ts';
import { choleskyWithRidge } from '../../solvers/cholesky.ts';
import { largestEigenpair } from '../../solvers/eigen.ts';
import { defineMethod } from '../common/method.ts';
import { positive, powers } from '../common/parameters.ts';
import { normalised, weightsOf } from '../common/planes.ts';

/**
 * Generalised eigenvalue proximal SVM (Mangasarian and Wild 2006). For each class, with H its rows [phi(x), 1] and G
 * all the others:
 *
 *     min (|H u|^2 + delta |u|^2) / |G u|^2
 *
 * G'G may be singular, so it is the inverse ratio that is maximised. The nearest plane wins.
 */
export const gepsvm = defineMethod({
  id: 'gepsvm',
  title: 'Generalised eigenvalue proximal SVM',
  paper: 'Mangasarian and Wild 2006',
  kernels: ['rbf', 'linear', 'poly', 'quadratic'],
  basis: 'reduced',
  weighted: true,
  streams: true,
  parameters: { delta: positive('penalty on the weights and the bias', 1, { tune: powers(10, -4, 3) }) },
  fit(problem, { delta }, { warn }) {
    const pairs = problem.grams().map((_, k) => {
      const [own, rest] = problem.against(k).grams();
      return largestEigenpair(rest, choleskyWithRidge(own, delta, warn));
    });
    return {
      map: problem.map(),
      planes: pairs.map(({ vector }) => normalised(vector, Math.sqrt(dot(weightsOf(vector), vector)))),
      decision: { type: 'argmin', absolute: true },
      objectives: pairs.map(({ value }) => 1 / value),
    };
  },
});
