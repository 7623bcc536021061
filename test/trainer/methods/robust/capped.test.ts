import { expect, test } from 'vitest';
import { UsageError } from '../../../../schemas/errors.ts';
import { mapRows } from '../../../../trainer/linalg/feature-map.ts';
import { apply, fromRows, toRows } from '../../../../trainer/linalg/matrix.ts';
import { scaled, sum } from '../../../../trainer/linalg/vector.ts';
import { solveHingePlane } from '../../../../trainer/methods/hinge/hinge-plane.ts';
import { Surfaces } from '../../../../trainer/methods/robust/surfaces.ts';
import { blobs, fitContext, maxDifference, problemOf } from '../../../support/tables.ts';
import { fitMethod, LINEAR, RBF } from '../fitting.ts';

const table = blobs({ count: 20, columns: 2, radius: 1.5 });
const isFirst = (i) => table.labels[i] === 'a';

/** The exact minimum of |v|^2/2 + the sum of max(lower u, upper u) over the terms, with u = target - row.v. */
function convexOptimum(terms: [row: Float64Array, target: number, lower: number, upper: number][]) {
  const rows = fromRows(terms.map(([row]) => row));
  const [targets, lower, upper] = [1, 2, 3].map((at) => Float64Array.from(terms, (term) => term[at]));
  const quadratic = fromRows(
    toRows(rows)
      .slice(0, rows.columns)
      .map((row, i) => row.map((_, j) => +(i === j))),
  );
  return solveHingePlane({ quadratic, rows, targets, lower, upper }, fitContext().warn).objective;
}

test.each([
  ['rmtbsvm', LINEAR, { mu1: 0.1, mu2: 0.1 }],
  ['rmtbsvm', RBF, { mu1: 0.1, mu2: 0.1 }],
  ['cl1qtsvm', LINEAR, {}],
])('%s: J never rises between rounds, under a cap that binds', async (id, kernel, params) => {
  const problem = problemOf(table, kernel);
  const objectivesAt = async (iterations, epsilon = 0.25) =>
    (await fitMethod(id, problem, { ...params, epsilon, iterations })).objectives;
  let before = await objectivesAt(0);
  expect(sum(before)).toBeLessThan(sum(await objectivesAt(0, 1e9)));
  for (let iterations = 1; iterations <= 6; iterations++) {
    const after = await objectivesAt(iterations);
    for (const k of [0, 1]) expect(after[k]).toBeLessThan(before[k] + 1e-7);
    before = after;
  }
});

test('rmtbsvm: without a cap it reaches the optimum of the exact L1 problem', async () => {
  const problem = problemOf(table);
  const rows = toRows(problem.features());
  const terms = rows.map((z, i) => (isFirst(i) ? [z, 0, -1, 1] : [scaled(z, -1), 1, 0, 1]));
  for (const [i, z] of rows.entries()) {
    for (let j = i % 2; j < i; j += 2) terms.push([z.map((value, at) => value - rows[j][at]), 0, -0.05, 0.05]);
  }
  const params = { mu1: 0.5, mu2: 0, epsilon: 1e9, delta: 1e-5, iterations: 150 };
  expect((await fitMethod('rmtbsvm', problem, params)).objectives[0]).toBeCloseTo(convexOptimum(terms), 3);
});

test('rmtbsvm: without rounds, the linear form is tbsvm', async () => {
  const problem = problemOf(table);
  const { planes } = await fitMethod('rmtbsvm', problem, { c1: 0.8, c2: 1.3, r1: 2, r2: 0.5, iterations: 0 });
  const twin = await fitMethod('tbsvm', problem, { c1: 0.8, c2: 1.3, c3: 2, c4: 0.5 });
  for (const k of [0, 1]) expect(maxDifference(planes[k], twin.planes[k])).toBeLessThan(1e-6);
});

test('cl1qtsvm: without a cap it reaches the optimum of the exact L1 problem', async () => {
  const problem = problemOf(table);
  const rows = toRows(new Surfaces(2, false).termsOf(problem.rows));
  const optimum = convexOptimum(rows.map((z, i) => (isFirst(i) ? [z, 0, -1, 1] : [z, -1, -0.8, 0.8])));
  const params = { c2: 0.8, epsilon: 1e9, delta: 1e-6, iterations: 600 };
  expect((await fitMethod('cl1qtsvm', problem, params)).objectives[0]).toBeCloseTo(optimum, 4);
});

test("cl1qtsvm: at the paper's weights it is least squares with the ridge c1/epsilon", async () => {
  const problem = problemOf(table);
  const paper = await fitMethod('cl1qtsvm', problem, { c1: 1e-4, epsilon: 1e-5, tail: 1e-5, delta: 1e-8 });
  const squares = await fitMethod('cl1qtsvm', problem, { c1: 10, iterations: 0 });
  expect(maxDifference(paper.planes[0], squares.planes[0])).toBeLessThan(1e-10);
});

test.each(['full', 'diagonal'])('cl1qtsvm, %s: the gradient outputs are finite differences of f', async (terms) => {
  const { map, planes } = await fitMethod('cl1qtsvm', problemOf(blobs({ count: 40, columns: 3 })), { terms });
  const at = (plane, x) => apply(mapRows(map, fromRows([x])), plane)[0];
  const x = [0.3, -1.2, 0.7];
  for (const j of x.keys()) {
    const [ahead, behind] = [0.5, -0.5].map((step) => at(planes[4], x.with(j, x[j] + step)));
    expect(at(planes[5 + j], x)).toBeCloseTo(ahead - behind, 10);
  }
});

test('cl1qtsvm: the solve in row space equals the solve in the terms', async () => {
  const few = blobs({ count: 12, columns: 4 });
  const doubled = { rows: [...few.rows, ...few.rows], labels: [...few.labels, ...few.labels] };
  const { planes } = await fitMethod('cl1qtsvm', problemOf(few), { c1: 20, epsilon: 0.3 });
  const expected = await fitMethod('cl1qtsvm', problemOf(doubled), { c1: 40, epsilon: 0.3 });
  expect(maxDifference(planes[0], expected.planes[0])).toBeLessThan(1e-9);
});

test('cl1qtsvm: wide rows get diagonal terms and the value rule, and far too wide ones refuse full terms', async () => {
  const problem = problemOf(blobs({ count: 20, columns: 65 }));
  const { map, planes } = await fitMethod('cl1qtsvm', problem, { iterations: 1 });
  expect([map.diagonal, planes.length]).toEqual([true, 2]);
  await expect(fitMethod('cl1qtsvm', problem, { terms: 'full' })).rejects.toThrow(/use terms=diagonal/);
});

test.each(['rmtbsvm', 'cl1qtsvm'])('%s refuses a flat model, and a cap within the smoothing', async (id) => {
  const problem = problemOf(table);
  await expect(fitMethod(id, problem, { c2: 1e-6 })).rejects.toThrow(/collapsed to a constant/);
  await expect(fitMethod(id, problem, { epsilon: 0.01 })).rejects.toThrow(UsageError);
});
