import { MAX_DIMENSIONS } from '../../compress/discriminant.ts';
import { oneHot } from '../../linalg/matrix.ts';
import { addScaled } from '../../linalg/vector.ts';
import { defineMethod } from '../common/method.ts';
import { positive } from '../common/parameters.ts';
import { LEARNING, trainNetwork } from './train.ts';

/**
 * A radial basis function network with movable centres and a learned metric (Poggio and Girosi 1990). It is not an SVM.
 * With s(x) = b + sum_j w_j exp(-gamma |P'x - z_j|^2), a score for each class:
 *
 *     min over P, z, w, b:  sum_i -log softmax(s(x_i + noise))_{y_i}
 *
 * Adam (Kingma and Ba 2015) moves all four together, for a fixed number of steps.
 */
export const rbfNetwork = defineMethod({
  id: 'rbf-network',
  title: 'RBF network trained by Adam on a softmax loss',
  paper: 'Poggio and Girosi 1990',
  kernels: ['rbf'],
  basis: 'learned',
  weighted: true,
  parameters: { ...LEARNING, gamma: positive('in exp(-gamma |x - z|^2); set by sharpness if absent', undefined) },
  fit(problem, given, { seed, spareThread }) {
    const { rows, labels, weights, classCount } = problem;
    const data = { rows, targets: oneHot(labels, classCount), members: problem.members(), weights, spareThread };
    const { projection, map, planes } = trainNetwork({ ...data, loss: 'softmax' }, given, seed);
    const params = {
      centres: map.centres.rows,
      gamma: map.kernel.gamma,
      noise: given.noise,
      effort: given.effort,
      ...(rows.columns > MAX_DIMENSIONS && { shrinkage: given.shrinkage }),
    };
    if (classCount > 2) return { projection, map, planes, params, decision: { type: 'argmax' } };
    return { projection, map, planes: [addScaled(planes[0], -1, planes[1])], params, decision: { type: 'pairs' } };
  },
});
