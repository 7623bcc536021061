import { expect, test } from 'vitest';
import { UsageError } from '../../../../schemas/errors.ts';
import { Random } from '../../../../trainer/base/random.ts';
import { apply, applyTransposed } from '../../../../trainer/linalg/matrix.ts';
import { addScaled, dot, scaled, sum } from '../../../../trainer/linalg/vector.ts';
import { solveSquaredRatio, viewsOf } from '../../../../trainer/methods/eigen/two-views.ts';
import { blobs, fitContext, maxDifference, problemOf } from '../../../support/tables.ts';
import { fitMethod, LINEAR, RBF } from '../fitting.ts';

const table = blobs({ count: 40 });
const withColumns = (columns, { rows, labels } = table) => ({
  labels,
  rows: rows.map((row) => columns.map((j) => row[j])),
});
/** Each view holds one column that tells the classes apart. */
const twoViews = withColumns([0, 2, 1, 3]);
const PARAMS = { split: 2, delta: 4, epsilon: 0.75 };
const distances = (problem, plane) => apply(problem.features(), plane).map(Math.abs);

function expectNoneLower(ratio, u) {
  const random = new Random(1);
  for (const size of [1e-3, 1e-1, 10]) {
    for (let i = 0; i < 10; i++) expect(ratio(u.map((v) => v + size * random.normal()))).toBeGreaterThan(ratio(u));
  }
}

test.each([LINEAR, RBF])('gepsvm, $name: each plane is the eigenvector of least ratio', async (kernel) => {
  const problem = problemOf(blobs({ count: 45, classes: 3 }), kernel);
  const { planes, objectives } = await fitMethod('gepsvm', problem, { delta: 0.5 });
  for (const [k, u] of planes.entries()) {
    const outputs = (v, own) => apply(problem.features(), v).map((f, i) => ((problem.labels[i] === k) === own ? f : 0));
    const times = (v, own) => addScaled(applyTransposed(problem.features(), outputs(v, own)), own ? 0.5 : 0, v);
    const ratio = (v) => dot(v, times(v, true)) / dot(v, times(v, false));
    expect(maxDifference(times(u, true), scaled(times(u, false), objectives[k]))).toBeLessThan(1e-8);
    expectNoneLower(ratio, u);
  }
});

test('mvgepsvm: the objective is the ratio summed from the rows, and no other u gives less', () => {
  const views = viewsOf(problemOf(twoViews), 2);
  const { u, objective } = solveSquaredRatio(views, 0, 4, 0.75, fitContext().warn);
  const ratio = (v) => {
    const outputs = twoViews.rows.map((x) => [dot([x[0], x[1], 1], v), dot([x[2], x[3], 1], v.subarray(3))]);
    const [own, rest] = ['a', 'b'].map((label) => outputs.filter((_, i) => twoViews.labels[i] === label));
    const near = sum(own.map(([f1, f2]) => f1 ** 2 + f2 ** 2 + 0.75 * (f1 - f2) ** 2));
    return (near + 4 * dot(v, v)) / sum(rest.map(([f1, f2]) => f1 ** 2 + f2 ** 2));
  };
  expect(ratio(u)).toBeCloseTo(objective, 10);
  expectNoneLower(ratio, u);
});

test.each([LINEAR, RBF])('lp-mvgepsvm, $name: p = s = 2 gives mvgepsvm', async (kernel) => {
  const problem = problemOf(twoViews, kernel, twoViews.rows.slice(0, 10));
  const squared = await fitMethod('mvgepsvm', problem, PARAMS);
  const { planes, objectives } = await fitMethod('lp-mvgepsvm', problem, { ...PARAMS, p: 2, s: 2 });
  expect(maxDifference(objectives, squared.objectives)).toBeLessThan(1e-10);
  for (const [at, plane] of planes.entries()) expect(maxDifference(plane, squared.planes[at])).toBeLessThan(1e-8);
});

test.each([
  [1.5, 1.5],
  [1.5, 2],
  [1.8, 1.3],
  [0.7, 1],
])('lp-mvgepsvm: J never rises at p = %d, s = %d, and stopping early is reported', async (p, s) => {
  const problem = problemOf(twoViews);
  const context = fitContext();
  const history = [];
  for (let max_iter = 1; max_iter <= 8; max_iter++) {
    history.push((await fitMethod('lp-mvgepsvm', problem, { ...PARAMS, p, s, max_iter }, context)).objectives[0]);
  }
  for (let step = 1; step < history.length; step++) expect(history[step]).toBeLessThan(history[step - 1] + 1e-6);
  expect(history.at(-1)).toBeLessThan(history[0]);
  expect(context.warnings[0]).toMatch(/not converged/);
});

test.each(['mvgepsvm', 'lp-mvgepsvm'])('%s: exchanging views of unequal width reorders the outputs', async (id) => {
  const three = blobs({ count: 45, classes: 3 });
  const [first, second] = [problemOf(three), problemOf(withColumns([1, 2, 3, 0], three))];
  const { planes } = await fitMethod(id, first, { split: 1 });
  const exchanged = await fitMethod(id, second, { split: 3 });
  expect(planes).toHaveLength(6);
  for (const [at, plane] of planes.entries()) {
    expect(maxDifference(distances(first, plane), distances(second, exchanged.planes[at ^ 1]))).toBeLessThan(1e-6);
  }
});

test('two identical views with a large epsilon give the gepsvm plane twice', async () => {
  const [single, double] = [problemOf(withColumns([0, 1])), problemOf(withColumns([0, 1, 0, 1]))];
  const expected = await fitMethod('gepsvm', single);
  const { planes } = await fitMethod('mvgepsvm', double, { split: 2, epsilon: 1000 });
  for (const [at, plane] of planes.entries()) {
    expect(maxDifference(distances(double, plane), distances(single, expected.planes[at >> 1]))).toBeLessThan(1e-7);
  }
});

test('a view without information is stored as zeros with a warning, and two such views are refused', async () => {
  const blanked = (from) => problemOf({ ...table, rows: table.rows.map((row) => [...row].fill(0, from)) });
  const context = fitContext();
  const { planes } = await fitMethod('mvgepsvm', blanked(2), { split: 2 }, context);
  expect(planes.map((plane) => plane.some((value) => value !== 0))).toEqual([true, false, true, false]);
  expect(context.warnings[0]).toMatch(/view 2 vanished/);
  await expect(fitMethod('mvgepsvm', blanked(0), { split: 2 })).rejects.toThrow(/collapsed/);
});

test.each([{}, { split: 4 }])('a missing or too large split is a wrong call: %o', async (params) => {
  const fitting = fitMethod('mvgepsvm', problemOf(table), params);
  await expect(fitting).rejects.toThrow(UsageError);
  await expect(fitting).rejects.toThrow(/--param split=N, from 1 to 3/);
});
