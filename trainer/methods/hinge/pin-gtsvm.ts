import { defineMethod } from '../common/method.ts';
import { choice, positive, powers } from '../common/parameters.ts';
import { asDistances, bySum, fitTwinPlanes, lossWeights, PINBALL_SLOPES, TWIN_CLASSIFIER } from './twin-planes.ts';

/**
 * General twin SVM with pinball loss (Sharma 2018, chapter 5). With pin_tau(u) = max(u, -tau u):
 *
 *     min delta/2 |z1|^2 + 1/2 sum_A f1^2 + c1 sum_B pin_tau2(1 + f1)
 *     min delta/2 |z2|^2 + 1/2 sum_B f2^2 + c2 sum_A pin_tau1(1 - f2)
 *
 * The printed dual's upper bound and the unit margin are restored.
 */
export const pinGtsvm = defineMethod({
  id: 'pin-gtsvm',
  title: 'General twin SVM with pinball loss',
  paper: 'Sharma 2018',
  ...TWIN_CLASSIFIER,
  parameters: {
    ...lossWeights(0.25),
    delta: positive('penalty on the weights and the bias of both planes', 0.1, { tune: powers(10, -3, 2) }),
    ...PINBALL_SLOPES,
    rule: choice(
      'the nearer plane wins (nearest); sum stores one plane, the sum of the signed distances, and takes its sign',
      ['nearest', 'sum'],
      { tune: ['nearest', 'sum'] },
    ),
    norm: choice("a kernel plane's norm: sqrt(w'Kw) (rkhs) or that of its coefficients (euclid)", ['rkhs', 'euclid']),
  },
  fit(problem, { c1, c2, delta, tau1, tau2, rule, norm }, context) {
    const sides = [
      { c: c1, ridge: delta, tau: tau2 },
      { c: c2, ridge: delta, tau: tau1 },
    ];
    const solution = asDistances(fitTwinPlanes(problem, sides, context), norm === 'euclid');
    return rule === 'sum' ? { ...solution, ...bySum(solution.planes) } : solution;
  },
});
