import { expect, test } from 'vitest';
import { UsageError } from '../../../../schemas/errors.ts';
import { applyTransposed } from '../../../../trainer/linalg/matrix.ts';
import { dot, mean } from '../../../../trainer/linalg/vector.ts';
import { maxDifference } from '../../../support/tables.ts';
import { curve, taskProblemOf } from '../../../support/task-tables.ts';
import { fitMethod, LINEAR, outputsOf, RBF } from '../fitting.ts';

const table = curve({ count: 60 });

async function fitTo(data, params = {}, kernel = LINEAR) {
  const problem = taskProblemOf(data, kernel, data.rows.slice(0, 20));
  const solution = await fitMethod('lstpsvr', problem, params);
  const residuals = outputsOf(solution, problem.rows).map((value, i) => data.targets.y[i] - value);
  return { ...solution, residuals, slope: applyTransposed(problem.features(), residuals) };
}

test.each([2 ** -9, 1, 2 ** 9])(
  'without a ridge it is ordinary least squares, at c and lambda of %f',
  async (value) => {
    const { slope } = await fitTo(table, { ridge: 0, c1: value, lambda2: value });
    expect(maxDifference(slope, [0, 0, 0, 0])).toBeLessThan(1e-9);
  },
);

test.each([60, 4500])('on %i rows it is ridge regression with a free intercept', async (count) => {
  const { slope, planes, residuals, objectives } = await fitTo(curve({ count }), { ridge: 3 }, RBF);
  const a = 2 + 1 / count;
  const w = planes[0].subarray(0, -1);
  expect(maxDifference(slope, [...w.map((weight) => (3 / a) * weight), 0])).toBeLessThan(1e-7);
  expect(objectives[0]).toBeCloseTo((a / 2) * dot(residuals, residuals) + 1.5 * dot(w, w), 6);
});

test('the lower function lies epsilon1 below the targets, and the upper epsilon2 above', async () => {
  expect(mean((await fitTo(table, { epsilon1: 0.4, epsilon2: 0 })).residuals)).toBeCloseTo(0.2, 10);
  expect(mean((await fitTo(table, { epsilon1: 0, epsilon2: 0.6 })).residuals)).toBeCloseTo(-0.3, 10);
});

test('a constant added to the targets is added to every answer', async () => {
  const [plain, shifted] = [await fitTo(table), await fitTo(curve({ count: 60, offset: 1e9 }))];
  expect(maxDifference(plain.residuals, shifted.residuals)).toBeLessThan(1e-5);
});

test('no ridge is refused with a kernel, and with a repeated column', async () => {
  await expect(fitTo(table, { ridge: 0 }, RBF)).rejects.toThrow(UsageError);
  const repeated = { ...table, rows: table.rows.map((row) => [...row, 3 * row[0]]) };
  await expect(fitTo(repeated, { ridge: 0 })).rejects.toThrow(/ridge=0.2/);
});
