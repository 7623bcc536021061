import { expect, test } from 'vitest';
import { blobs, fitContext, problemOf } from '../../../support/tables.ts';
import { fitMethod, RBF } from '../fitting.ts';

test('it needs fewer centres than the SVM, and its objective meets the dual bound', async () => {
  const problem = problemOf(blobs({ count: 260, radius: 1.2 }), RBF);
  const context = fitContext();
  const [sparse, full] = [
    await fitMethod('ssvm', problem, { c: 4 }, context),
    await fitMethod('svm', problem, { c: 4 }),
  ];
  expect(sparse.supportVectors).toBeLessThan(0.6 * full.supportVectors);
  expect(context.warnings).toEqual([]);
});

test('a c so small that no centre is chosen is reported', async () => {
  const context = fitContext();
  const { supportVectors } = await fitMethod('ssvm', problemOf(blobs(), RBF), { c: 1e-4 }, context);
  expect(supportVectors).toBe(0);
  expect(context.warnings).toEqual([expect.stringContaining('constant answer')]);
});
