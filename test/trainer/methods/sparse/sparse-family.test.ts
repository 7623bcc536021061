import { describe, expect, test } from 'vitest';
import { blobs, fitContext, maxDifference, problemOf } from '../../../support/tables.ts';
import { fitMethod, LINEAR, outputsOf, RBF } from '../fitting.ts';

const table = blobs({ count: 60, radius: 1.5 });

describe.each(['svm', 'ssvm', 'tpmsvm', 'stpmsvm', 'rmb-ssvm'])('%s', (id) => {
  test('a weight of 2 is the same as a duplicate row', async () => {
    const weighted = problemOf(table, RBF);
    weighted.weights.fill(2, 0, 15);
    const twice = (list) => [...list, ...list.slice(0, 15)];
    const repeated = problemOf({ rows: twice(table.rows), labels: twice(table.labels) }, RBF);
    const [first, second] = [
      await fitMethod(id, weighted, { centres: 6 }),
      await fitMethod(id, repeated, { centres: 6 }),
    ];
    expect(maxDifference(first.objectives, second.objectives)).toBeLessThan(1e-6);
  });

  test('a warm start from other parameters changes nothing', async () => {
    const problem = problemOf(table, RBF);
    const context = fitContext();
    for (const [c, nu] of [
      [1e-3, 0.9],
      [16, 0.1],
      [2, 0.45],
    ]) {
      const params = { c, nu1: nu, nu2: nu, centres: 6, sweeps: 0 };
      const [warm, cold] = [await fitMethod(id, problem, params, context), await fitMethod(id, problem, params)];
      expect(maxDifference(warm.objectives, cold.objectives)).toBeLessThan(1e-5);
    }
    expect(context.warmStart.state).toBeDefined();
  });

  test.each([LINEAR, RBF])('a class of one row is learned with the $name kernel', async (kernel) => {
    const rows = [[6, 6, 6, 6], ...table.rows];
    const problem = problemOf({ rows, labels: rows.map((_, i) => (i === 0 ? 'a' : 'b')) }, kernel);
    const outputs = outputsOf(await fitMethod(id, problem, { c: 16 }), problem.rows);
    expect(outputs.map(Math.sign)).toEqual(problem.signs());
  });

  test.each([LINEAR, RBF])('rows that are all alike are reported with the $name kernel', async (kernel) => {
    const problem = problemOf({ ...table, rows: table.rows.map(() => [0, 0]) }, kernel);
    const context = fitContext();
    const fitting = fitMethod(id, problem, {}, context);
    if (id.includes('tpmsvm')) return expect(fitting).rejects.toThrow(/collapsed.*raise nu1/);
    expect(outputsOf(await fitting, problem.rows).every(Number.isFinite)).toBe(true);
    expect(context.warnings).toEqual([expect.stringContaining('constant answer')]);
  });

  test('numbers that overflow are refused', async () => {
    const huge = { ...table, rows: table.rows.map((row) => row.map((value) => value * 1e200)) };
    await expect(fitMethod(id, problemOf(huge))).rejects.toThrow(/overflowed.*--scale/);
  });
});
