import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ssvm } from '../../../trainer/methods/ssvm.ts';
import { withLinearProgram } from '../../../trainer/solvers/highs.ts';
import { blobs, fitContext, problemOf } from '../../support/tables.ts';

/** The optimum of the paper's program, written out whole: n multipliers, n slacks and the bias. */
function wholeOptimum(problem, c) {
  const y = problem.signs();
  const n = y.length;
  const all = [...y.keys()];
  return withLinearProgram(({ model, solve }) => {
    for (let j = 0; j <= 2 * n; j++) {
      model.addVar(j === 2 * n ? -Infinity : 0, j < n ? c : Infinity);
      model.changeColCost(j, j < n ? 1 : j < 2 * n ? c : 0);
    }
    model.addRow(0, 0, { indices: all, values: y });
    for (const i of all) {
      const row = problem.kernelRows().row(i);
      const kept = all.filter((j) => Math.abs(row[j]) > 1e-9);
      const values = [...kept.map((j) => y[i] * y[j] * row[j]), 1, y[i]];
      model.addRow(1, Infinity, { indices: [...kept, n + i, 2 * n], values });
    }
    solve();
    return model.getObjectiveValue();
  });
}

test('generating columns and rows reaches the optimum of the whole program, from a cold or a warm start', async () => {
  const kernels = fc.constantFrom({ name: 'linear' }, { name: 'rbf', gamma: 0.1 }, { name: 'rbf', gamma: 1 });
  const property = fc.asyncProperty(fc.nat(), kernels, async (seed, kernel) => {
    const problem = problemOf(blobs({ count: 260, radius: 1.2, seed }), kernel);
    const context = fitContext();
    for (const c of [8, 0.5]) {
      const { objectives } = await ssvm.fit(problem, { c }, context);
      expect(objectives[0] / (await wholeOptimum(problem, c))).toBeCloseTo(1, 6);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 5 });
});

test('a c so small that no centre is chosen is reported', async () => {
  const context = fitContext();
  await ssvm.fit(problemOf(blobs(), { name: 'rbf', gamma: 0.5 }), { c: 1e-4 }, context);
  expect(context.warnings).toEqual([expect.stringContaining('constant answer')]);
});
