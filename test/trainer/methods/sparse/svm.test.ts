import fc from 'fast-check';
import { expect, test } from 'vitest';
import { solveSoftMargin } from '../../../../trainer/methods/sparse/soft-margin.ts';
import { blobs, fitContext, problemOf } from '../../../support/tables.ts';
import { fitMethod, LINEAR, RBF } from '../fitting.ts';

test('the primal objective equals the dual', async () => {
  const choices = [fc.nat(), fc.constantFrom(LINEAR, RBF), fc.constantFrom(0.01, 1, 1000)];
  const property = fc.asyncProperty(...choices, async (seed, kernel, c) => {
    const problem = problemOf(blobs({ count: 81, radius: 1, seed }), kernel);
    const { objectives } = await fitMethod('svm', problem, { c });
    expect(objectives[0] / solveSoftMargin(problem, problem.kernelRows(), c).objective).toBeCloseTo(1, 6);
  });
  await fc.assert(property, { seed: 1, numRuns: 15 });
});

test.each(['svm', 'ssvm'])('%s owns up when the scale of the data hides the optimum', async (id) => {
  const { rows, labels } = blobs({ count: 40, radius: 0.5, columns: 2 });
  const problem = problemOf({ rows: rows.map((row) => row.map((value) => value * 1e9)), labels });
  const context = fitContext();
  const said = await fitMethod(id, problem, {}, context).then(() => context.warnings.join(), String);
  expect(said).toContain('scale the data');
});
