import { applyKernel } from '../../linalg/kernel-rows.ts';
import { addScaled, range, scaled, sum } from '../../linalg/vector.ts';
import { solveKernelLp } from '../../solvers/kernel-lp.ts';
import type { WorkingSet } from '../../solvers/kernel-lp-program.ts';
import { defineMethod } from '../common/method.ts';
import { fitParametricMargin, NU_PARAMETERS } from './parametric-margin.ts';

/** The first of `preferred`, and then the rows of least `scores`, until their caps add up to a little more than 1. */
function enough(caps: Float64Array, scores: Float64Array, preferred: number[] = []): number[] {
  const order = range(caps.length).sort((i, j) => scores[i] - scores[j] || i - j);
  const taken = new Set(preferred);
  let mass = sum(preferred.map((i) => caps[i]));
  for (const i of order) {
    if (mass > 1.05) break;
    if (!taken.has(i)) mass += caps[i];
    taken.add(i);
  }
  return [...taken];
}

/**
 * Sparse twin parametric-margin SVM (Qu, De Leone and Huang 2025). For each class A, with B the other,
 * w = sum_A a_i phi(x_i) - mean_B phi and cap = 1/(nu |A|):
 *
 *     min mean_B w.phi + t + cap sum(xi)   s.t.   w.phi(x_i) + t >= -xi_i on A,   xi >= 0,   sum(a) = 1,   0 <= a <= cap
 */
export const stpmsvm = defineMethod({
  id: 'stpmsvm',
  title: 'Sparse twin parametric-margin SVM',
  paper: 'Qu, De Leone and Huang 2025',
  kernels: ['rbf', 'linear', 'poly', 'quadratic'],
  binary: 'ovo',
  basis: 'rows',
  weighted: true,
  maxRows: 10_000,
  parameters: NU_PARAMETERS,
  fit(problem, { nu1, nu2 }, { warmStart }) {
    warmStart.state ??= [];
    const earlier = warmStart.state as (WorkingSet | undefined)[];
    return fitParametricMargin(
      problem,
      [nu1, nu2],
      async ({ kernel, q, caps }, k) => {
        // Along the difference of the means, the highest rows tend to carry w and the lowest to be margin errors.
        const scores = addScaled(applyKernel(kernel, scaled(caps, 1 / sum(caps))), -1, q);
        const start = {
          columns: enough(caps, scaled(scores, -1), earlier[k]?.columns),
          rows: enough(caps, scores, earlier[k]?.rows),
        };
        const signs = q.map(() => 1);
        const { a, active } = await solveKernelLp({
          kernel,
          signs,
          costs: q,
          caps,
          margins: q,
          total: 1,
          biasCost: 1,
          start,
        });
        earlier[k] = active;
        return a;
      },
      ({ otherMean, loss }) => otherMean + loss,
    );
  },
});
