import { defineMethod } from '../common/method.ts';
import { asDistances, fitTwinPlanes, lossWeights, RIDGES, TWIN_CLASSIFIER } from './twin-planes.ts';

/**
 * Twin bounded SVM (Shao, Zhang, Wang and Deng 2011). With A the first class, B the second and f_k = z_k'[phi(x); 1]:
 *
 *     min c3/2 |z1|^2 + 1/2 sum_A f1^2 + c1 sum_B max(0, 1 + f1)
 *     min c4/2 |z2|^2 + 1/2 sum_B f2^2 + c2 sum_A max(0, 1 - f2)
 *
 * The nearer plane wins. S'S and R'R replace the printed SS' and RR', and the projection on [0, c] is restored.
 */
export const tbsvm = defineMethod({
  id: 'tbsvm',
  title: 'Twin bounded SVM',
  paper: 'Shao, Zhang, Wang and Deng 2011',
  ...TWIN_CLASSIFIER,
  parameters: { ...lossWeights(0.25), ...RIDGES },
  fit(problem, { c1, c2, c3, c4 }, context) {
    const sides = [
      { c: c1, ridge: c3 },
      { c: c2, ridge: c4 },
    ];
    return asDistances(fitTwinPlanes(problem, sides, context));
  },
});
