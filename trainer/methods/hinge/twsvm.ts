import { defineMethod } from '../common/method.ts';
import { positive } from '../common/parameters.ts';
import { asDistances, fitTwinPlanes, lossWeights, TWIN_CLASSIFIER } from './twin-planes.ts';

/**
 * Twin SVM (Jayadeva, Khemchandani and Chandra 2007). With A the first class and B the second:
 *
 *     min 1/2 sum_A f1^2 + c1 sum_B max(0, 1 + f1)
 *     min 1/2 sum_B f2^2 + c2 sum_A max(0, 1 - f2)
 *
 * The paper adds delta I to the matrices that it inverts. That adds delta/2 |z|^2 to each problem, so it is the case
 * c3 = c4 = delta of the later twin bounded SVM.
 */
export const twsvm = defineMethod({
  id: 'twsvm',
  title: 'Twin SVM',
  paper: 'Jayadeva, Khemchandani and Chandra 2007',
  ...TWIN_CLASSIFIER,
  parameters: {
    ...lossWeights(1),
    delta: positive('added to the diagonal of the matrices that are inverted', 0.01),
  },
  fit(problem, { c1, c2, delta }, context) {
    const sides = [c1, c2].map((c) => ({ c, ridge: delta }));
    return asDistances(fitTwinPlanes(problem, sides, context));
  },
});
