import { TwinedgeError } from '../../../schemas/errors.ts';
import { defineMethod } from '../common/method.ts';
import { ENCLOSING_PARAMETERS, encloseClasses } from './enclosing.ts';
import { ELLIPSOID_PARAMETERS, ellipsoidsIn } from './shapes.ts';

const { ridge, axes } = ELLIPSOID_PARAMETERS;

/**
 * Twin hyper-ellipsoidal SVM (Ebrahimpour, Wan, Sioofy Khoojine and Hou 2020). For each class A, with B the rest,
 * S the covariance of phi over A plus ridge I, and D(x) = (phi(x) - m)' S^-1 (phi(x) - m):
 *
 *     min R - nu mean_B D + c mean_A xi   s.t.   D(x_i) <= R + xi_i on A,   xi >= 0
 *
 * The paper's dual and one of its Woodbury identities are corrected.
 */
export const tesvm = defineMethod({
  id: 'tesvm',
  title: 'Twin hyper-ellipsoidal SVM',
  paper: 'Ebrahimpour, Wan, Sioofy Khoojine and Hou 2020',
  kernels: ['linear', 'rbf', 'poly'],
  basis: 'reduced',
  weighted: true,
  parameters: { ridge, ...ENCLOSING_PARAMETERS, axes },
  fit(problem, params, context) {
    if (problem.members().some((members) => members.length < 2)) {
      throw new TwinedgeError(
        'a class of one row has no covariance for tesvm; record more rows, or try --method lstsvm',
      );
    }
    const ellipsoid = ellipsoidsIn(problem, params.axes);
    return encloseClasses(problem, (own) => ellipsoid(own, params.ridge), params, context);
  },
});
