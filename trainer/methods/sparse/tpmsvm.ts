import { largest, mean, scaled } from '../../linalg/vector.ts';
import { feasibleStart, NOT_CONVERGED, solveSmo } from '../../solvers/smo.ts';
import { defineMethod } from '../common/method.ts';
import { fitParametricMargin, NU_PARAMETERS } from './parametric-margin.ts';

/**
 * Twin parametric-margin SVM (Peng 2011). For each class A, with B the other and cap = 1/(nu |A|):
 *
 *     min 1/2 |w|^2 + mean_B w.phi + t + cap sum(xi)   s.t.   w.phi(x_i) + t >= -xi_i on A,   xi >= 0
 *
 * Its dual is min 1/2 a'K_AA a - q'a with sum(a) = 1 and 0 <= a <= cap.
 */
export const tpmsvm = defineMethod({
  id: 'tpmsvm',
  title: 'Twin parametric-margin SVM',
  paper: 'Peng 2011',
  kernels: ['rbf', 'linear', 'poly', 'quadratic'],
  binary: 'ovo',
  basis: 'rows',
  weighted: true,
  maxRows: 20_000,
  parameters: NU_PARAMETERS,
  fit(problem, { nu1, nu2 }, { warn, warmStart }) {
    warmStart.state ??= [];
    const earlier = warmStart.state as Float64Array[];
    return fitParametricMargin(
      problem,
      [nu1, nu2],
      ({ kernel, q, caps }, k) => {
        const lower = new Float64Array(q.length);
        const start = feasibleStart(earlier[k] ?? lower, lower, caps, 1);
        const unit = Math.min(1, mean(caps)) * largest(kernel.diagonal);
        const { b, converged } = solveSmo({ kernel, q: scaled(q, -1), lower, upper: caps, start, unit });
        if (!converged) warn(NOT_CONVERGED);
        earlier[k] = b;
        return b;
      },
      ({ squaredNorm, otherMean, loss }) => squaredNorm / 2 + otherMean + loss,
    );
  },
});
