import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { applyKernel } from '../../../../trainer/linalg/kernel-rows.ts';
import { columnMeans, selectRows } from '../../../../trainer/linalg/matrix.ts';
import { addScaled, dot, scaled, sum } from '../../../../trainer/linalg/vector.ts';
import { tidy, weightsOf } from '../../../../trainer/methods/common/planes.ts';
import { solveKernelLp } from '../../../../trainer/solvers/kernel-lp.ts';
import { solveSmo } from '../../../../trainer/solvers/smo.ts';
import { blobs, maxDifference, problemOf } from '../../../support/tables.ts';
import { fitMethod, LINEAR, RBF } from '../fitting.ts';

// The real solvers, watched so that each class's multipliers can be seen.
vi.mock('../../../../trainer/solvers/smo.ts', { spy: true });
vi.mock('../../../../trainer/solvers/kernel-lp.ts', { spy: true });

test.each([
  ['tpmsvm', solveSmo],
  ['stpmsvm', solveKernelLp],
])("%s: each class's primal equals its dual, and nu bounds its support vectors", async (id, solver) => {
  const choices = [fc.nat(), fc.constantFrom(LINEAR, RBF), fc.constantFrom(0.1, 0.25, 0.53, 1)];
  const property = fc.asyncProperty(...choices, async (seed, kernel, nu) => {
    solver.mockClear();
    const problem = problemOf(blobs({ count: 81, seed }), kernel);
    const { objectives } = await fitMethod(id, problem, { nu1: nu, nu2: nu });
    for (const [k, members] of problem.members().entries()) {
      const result = await solver.mock.results[k].value;
      const a = result.a ?? result.b;
      expect(sum(a)).toBeCloseTo(1, 9);
      expect(a.filter((value) => value > 0).length).toBeGreaterThanOrEqual(nu * members.length);

      const otherMean = Float64Array.from(problem.labels, (label) => (label === k ? 0 : 1 / (81 - members.length)));
      const w = scaled(otherMean, -1);
      for (const [at, i] of members.entries()) w[i] = a[at];
      const squared = (u) => dot(u, applyKernel(problem.kernelRows(), u));
      expect(objectives[k]).toBeCloseTo(id === 'tpmsvm' ? -squared(w) / 2 : result.objective - squared(otherMean), 7);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 15 });
});

test.each(['tpmsvm', 'stpmsvm'])('%s at nu = 1 looks along the difference of the class means', async (id) => {
  const problem = problemOf(blobs({ count: 75 }));
  const [first, second] = problem.members().map((members) => columnMeans(selectRows(problem.rows, members)));
  const difference = addScaled(first, -1, second);
  const { planes } = tidy(await fitMethod(id, problem, { nu1: 1, nu2: 1 }));
  expect(maxDifference(weightsOf(planes[0]), scaled(difference, 2 / Math.hypot(...difference)))).toBeLessThan(1e-9);
});

test.each(['tpmsvm', 'stpmsvm'])('%s puts each plane at the nu-quantile of its class', async (id) => {
  // Two of ten rows lie beyond each plane, at 12.5 and at 3.5, so f = (x - 12.5) - (3.5 - x).
  const values = [11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 9, 4, 3, 2, 1, 0, -1, -2, -3, -4];
  const problem = problemOf({ rows: values.map((x) => [x]), labels: values.map((x) => (x > 10 ? 'a' : 'b')) });
  expect(maxDifference(tidy(await fitMethod(id, problem)).planes[0], [2, -16])).toBeLessThan(1e-9);
});
