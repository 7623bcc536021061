import { applyKernel } from '../../linalg/kernel-rows.ts';
import { scaled, spread, sum } from '../../linalg/vector.ts';
import { solveKernelLp } from '../../solvers/kernel-lp.ts';
import type { WorkingSet } from '../../solvers/kernel-lp-program.ts';
import { NOT_CONVERGED } from '../../solvers/smo.ts';
import { defineMethod } from '../common/method.ts';
import { positive, powers } from '../common/parameters.ts';
import { finishSoftMargin, rowSolution } from './soft-margin.ts';

/**
 * Sparse SVM (Qu, De Leone and Huang 2025). With y = +1 on the first class and f(x) = sum_j a_j y_j k(x_j, x) + b:
 *
 *     min sum(a) + c sum(xi)   s.t.   y_i f(x_i) >= 1 - xi_i,   xi >= 0,   y'a = 0,   0 <= a <= c
 */
export const ssvm = defineMethod({
  id: 'ssvm',
  title: 'Sparse SVM',
  paper: 'Qu, De Leone and Huang 2025',
  kernels: ['rbf', 'linear', 'poly', 'quadratic'],
  binary: 'ovr',
  basis: 'rows',
  weighted: true,
  maxRows: 5000,
  parameters: {
    c: positive('weight of the loss, and the cap on each multiplier', 4, { tune: powers(4, -1, 3) }),
  },
  async fit(problem, { c }, { warn, warmStart }) {
    const signs = problem.signs();
    const ones = new Float64Array(signs.length).fill(1);
    const sample = (count: number) => problem.members().flatMap((members) => Array.from(spread(members, count)));
    const { a, objective, active } = await solveKernelLp({
      kernel: problem.kernelRows(),
      signs,
      costs: ones,
      caps: scaled(problem.weights, c),
      margins: ones,
      total: 0,
      biasCost: 0,
      start: (warmStart.state as WorkingSet | undefined) ?? { columns: sample(5), rows: sample(100) },
    });
    warmStart.state = active;
    const u = a.map((value, i) => value * signs[i]);
    const { bias, loss } = finishSoftMargin(problem, applyKernel(problem.kernelRows(), u), warn);
    const primal = sum(a) + c * loss;
    if (primal - objective > 1e-3 * Math.max(1, primal)) warn(NOT_CONVERGED);
    return { ...rowSolution(problem, u, bias), objectives: [primal] };
  },
});
