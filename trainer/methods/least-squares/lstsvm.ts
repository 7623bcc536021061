import { addScaled } from '../../linalg/vector.ts';
import { defineMethod } from '../common/method.ts';
import { choice, numeric, positive, powers } from '../common/parameters.ts';
import { normalised, planeNorm } from '../common/planes.ts';
import { squaredLossSolver } from './squared-loss.ts';

/**
 * Least squares twin SVM (Kumar and Gopal 2009). With A the first class, B the second and f_k = z_k'[phi(x); 1]:
 *
 *     min 1/2 sum_A f1^2 + c1/2 sum_B (f1 + 1)^2 + ridge/2 |z1|^2
 *     min 1/2 sum_B f2^2 + c2/2 sum_A (f2 - 1)^2 + ridge/2 |z2|^2
 *
 * Each is one linear system in the two classes' Gram matrices. One ridge replaces the paper's uneven Woodbury forms,
 * and a sign in its (31) is corrected.
 */
export const lstsvm = defineMethod({
  id: 'lstsvm',
  title: 'Least squares twin SVM',
  paper: 'Kumar and Gopal 2009',
  kernels: ['linear', 'rbf', 'poly', 'quadratic'],
  binary: 'ovr',
  basis: 'reduced',
  weighted: true,
  streams: true,
  parameters: {
    ridge: numeric('penalty on the weights and the bias', 0.1, { atLeast: 0, tune: powers(10, -4, 3) }),
    c1: positive('weight of the second class on plane 1', 1, { tune: powers(4, -2, 1) }),
    c2: positive('weight of the first class on plane 2', 1, { tune: powers(4, -2, 1) }),
    rule: choice(
      'the nearer plane wins, by |f| (raw) or |f|/|w| (distance); sum stores one plane, f1 + f2, and takes its sign',
      ['raw', 'distance', 'sum'],
      { tune: ['sum', 'raw'] },
    ),
  },
  fit(problem, { c1, c2, ridge, rule }, { warn }) {
    const map = problem.map();
    const [gramA, gramB] = problem.grams();
    const solve = squaredLossSolver(ridge, warn);
    const fitted = [
      solve({ gram: gramA, cost: 1, target: 0 }, { gram: gramB, cost: c1, target: -1 }),
      solve({ gram: gramB, cost: 1, target: 0 }, { gram: gramA, cost: c2, target: 1 }),
    ];
    const [z1, z2] = fitted.map(({ plane }) => plane);
    const objectives = fitted.map(({ objective }) => objective);

    if (rule === 'sum') return { map, planes: [addScaled(z1, 1, z2)], decision: { type: 'pairs' }, objectives };
    const planes = [z1, z2].map((z) => (rule === 'distance' ? normalised(z, planeNorm(map, z)) : z));
    return { map, planes, decision: { type: 'argmin', absolute: true }, objectives };
  },
});
