import { TwinedgeError, UsageError } from '../../../schemas/errors.ts';
import { columnMeans, selectRows, toRows } from '../../linalg/matrix.ts';
import { addScaled, dot, scaled } from '../../linalg/vector.ts';
import { choleskyWithRidge, solveUpper, whitenRows } from '../../solvers/cholesky.ts';
import { nearestInHull } from '../../solvers/reduced-hull.ts';
import { NOT_CONVERGED } from '../../solvers/smo.ts';
import { defineMethod } from '../common/method.ts';
import { choice, positive } from '../common/parameters.ts';
import { kernelMetric } from './kernel-metric.ts';
import { bySum, PINBALL_SLOPES, TWIN_CLASSIFIER } from './twin-planes.ts';

/**
 * Twin SVM with pinball loss (Xu, Yang and Pan 2017). With pin_tau(u) = max(u, -tau u):
 *
 *     min 1/2 |w1|^2 + nu1 mean_B f1 + c1 mean_A pin_tau1(-f1)
 *     min 1/2 |w2|^2 - nu2 mean_A f2 + c2 mean_B pin_tau2(f2)
 *
 * Each dual is the nearest point of one class's rows, seen from the other class's mean. The first class wins where the
 * two signed distances sum to 0 or more. A sign in the printed (2.3.7) is corrected.
 */
export const pinTsvm = defineMethod({
  id: 'pin-tsvm',
  title: 'Twin SVM with pinball loss',
  paper: 'Xu, Yang and Pan 2017',
  ...TWIN_CLASSIFIER,
  parameters: {
    nu1: positive("weight of the second class's mean on plane 1; below c1", 0.2, {
      tune: [0.05, 0.1, 0.2, 0.4, 0.6, 0.9],
    }),
    nu2: positive("weight of the first class's mean on plane 2; below c2", 0.2, { follows: 'nu1' }),
    ...PINBALL_SLOPES,
    c1: positive("weight of the first class's loss; only nu1/c1 affects the model", 1),
    c2: positive("weight of the second class's loss; only nu2/c2 affects the model", 1),
    space: choice("a kernel plane's norm: sqrt(w'Kw) (rkhs) or that of its coefficients (empirical)", [
      'rkhs',
      'empirical',
    ]),
  },
  fit(problem, { nu1, nu2, tau1, tau2, c1, c2, space }, { warn }) {
    const sides = [
      { nu: nu1, c: c1, tau: tau1, sign: 1 },
      { nu: nu2, c: c2, tau: tau2, sign: -1 },
    ];
    for (const [k, { nu, c }] of sides.entries()) {
      if (nu >= c)
        throw new UsageError(
          `nu${k + 1} of pin-tsvm must be below c${k + 1} = ${c}, not ${nu}; lower it or raise c${k + 1}`,
        );
    }
    const map = problem.map();
    const features = problem.features();
    const root = choleskyWithRidge(kernelMetric(space === 'rkhs' ? map : { type: 'identity' }, features.columns), 0);
    const classes = problem.members().map((members) => whitenRows(root, selectRows(features, members)));
    const means = classes.map(columnMeans);
    const fits = sides.map(({ nu, c, tau, sign }, k) => {
      for (const row of toRows(classes[k])) addScaled(row, -1, means[1 - k]);
      const { w, level, separated, converged } = nearestInHull(classes[k], nu / c, tau);
      if (!converged) warn(NOT_CONVERGED);
      if (!separated) {
        throw new TwinedgeError(
          `plane ${k + 1} collapsed (w = 0) at nu${k + 1} = ${nu}, as one class's mean lies among the other's rows; ` +
            `raise nu${k + 1}, lower tau${k + 1}, or use --kernel rbf with scaled data`,
        );
      }
      const plane = solveUpper(root, w);
      plane[plane.length - 1] = -level - dot(w, means[1 - k]);
      return { plane: scaled(plane, sign / Math.sqrt(dot(w, w))), objective: (-c * c * dot(w, w)) / 2 };
    });
    return { map, ...bySum(fits.map(({ plane }) => plane)), objectives: fits.map(({ objective }) => objective) };
  },
});
