import { defineMethod } from '../common/method.ts';
import { ENCLOSING_PARAMETERS, encloseClasses } from './enclosing.ts';
import { sphereIn } from './shapes.ts';

/**
 * Twin hypersphere SVM (Peng and Xu 2013). For each class A, with B the rest and D(x) = |phi(x) - m|^2:
 *
 *     min R - nu mean_B D + c mean_A xi   s.t.   D(x_i) <= R + xi_i on A,   xi >= 0
 *
 * The sign of the paper's decision is corrected.
 */
export const thsvm = defineMethod({
  id: 'thsvm',
  title: 'Twin hypersphere SVM',
  paper: 'Peng and Xu 2013',
  kernels: ['rbf', 'linear', 'poly'],
  basis: 'reduced',
  weighted: true,
  parameters: ENCLOSING_PARAMETERS,
  fit(problem, params, context) {
    const sphere = sphereIn(problem);
    return encloseClasses(problem, () => sphere, params, context);
  },
});
