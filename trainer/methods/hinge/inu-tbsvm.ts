import { TwinedgeError } from '../../../schemas/errors.ts';
import { combine, selectRows } from '../../linalg/matrix.ts';
import { dot, scaled } from '../../linalg/vector.ts';
import { choleskyWithRidge, solveUpper, whitenRows } from '../../solvers/cholesky.ts';
import { nearestInHull } from '../../solvers/reduced-hull.ts';
import { NOT_CONVERGED } from '../../solvers/smo.ts';
import { defineMethod } from '../common/method.ts';
import { choice, numeric, positive, powers } from '../common/parameters.ts';
import { normalised, planeNorm } from '../common/planes.ts';
import { kernelMetric } from './kernel-metric.ts';
import { TWIN_CLASSIFIER } from './twin-planes.ts';

const NU = { above: 0, below: 1, tune: [0.02, 0.05, 0.1, 0.2, 0.4, 0.7] };
const ADVICE = 'raise nu1 and nu2, or use --kernel rbf with scaled data and multiclass=ovo';

/**
 * Improved nu-twin bounded SVM (Wang, Zhou and Xu 2017). For each class A, with B the other, s = -1 for the first
 * class and +1 for the second, and |w| the norm in the kernel's own space:
 *
 *     min c/2 (|w|^2 + b^2) + 1/2 sum_A f^2 - nu rho + mean_B max(0, rho - s f)
 *
 * With L L' the matrix of the quadratic terms, the dual is the nearest point of the rows L^-1 [phi(x); 1] of B. The
 * paper's slack weight, the signs of its (31) and (32), and a factor 1/c are corrected.
 */
export const inuTbsvm = defineMethod({
  id: 'inu-tbsvm',
  title: 'Improved nu-twin bounded SVM',
  paper: 'Wang, Zhou and Xu 2017',
  ...TWIN_CLASSIFIER,
  parameters: {
    // First, since a larger nu is how tuning gets away from collapsed planes.
    nu1: numeric("the largest share of the second class inside plane 1's margin", 0.2, NU),
    nu2: numeric("the largest share of the first class inside plane 2's margin", 0.2, { ...NU, follows: 'nu1' }),
    c1: positive("penalty on plane 1's weights and bias", 1, { tune: powers(10, -3, 2) }),
    c2: positive("penalty on plane 2's weights and bias", 1, { follows: 'c1' }),
    rule: choice(
      'the smaller output wins: |f|/|w| (distance), c |f| (raw) or |f|/rho (margin)',
      ['distance', 'raw', 'margin'],
      { tune: ['distance', 'margin'] },
    ),
  },
  fit(problem, { c1, c2, nu1, nu2, rule }, { warn }) {
    const map = problem.map();
    const features = problem.features();
    const metric = kernelMetric(map, features.columns);
    const sides = [
      { c: c1, nu: nu1, sign: -1 },
      { c: c2, nu: nu2, sign: 1 },
    ];
    const fits = sides.map(({ c, nu, sign }, k) => {
      const root = choleskyWithRidge(combine([1, problem.grams()[k]], [c, metric]), 0, warn);
      const others = whitenRows(root, selectRows(features, problem.members()[1 - k]));
      const { w, level, converged } = nearestInHull(others, nu, 0);
      if (!converged) warn(NOT_CONVERGED);
      const plane = scaled(solveUpper(root, w), sign);
      return { plane, objective: -dot(w, w) / 2, distance: planeNorm(map, plane), raw: 1 / c, margin: level };
    });
    const flat = fits.filter(({ plane, distance }) => distance < 1e-3 * Math.abs(plane[plane.length - 1])).length;
    if (flat === 2) throw new TwinedgeError(`both planes collapsed (w = 0), so every row gets one answer; ${ADVICE}`);
    const used = flat === 1 && rule === 'distance' ? 'margin' : rule;
    if (used !== rule) warn(`a plane collapsed (w = 0), so rule=margin was used instead of distance; ${ADVICE}`);
    return {
      map,
      planes: fits.map((fit) => normalised(fit.plane, fit[used])),
      decision: { type: 'argmin', absolute: true },
      objectives: fits.map(({ objective }) => objective),
    };
  },
});
