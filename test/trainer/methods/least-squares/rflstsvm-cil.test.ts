import fc from 'fast-check';
import { expect, test } from 'vitest';
import { apply, applyTransposed, fromRows, selectRows } from '../../../../trainer/linalg/matrix.ts';
import { scaled } from '../../../../trainer/linalg/vector.ts';
import { memberships } from '../../../../trainer/methods/least-squares/memberships.ts';
import { blobs, maxDifference, problemOf } from '../../../support/tables.ts';
import { fitMethod, RBF } from '../fitting.ts';

const { rows, labels } = blobs({ count: 60, classes: 4 });
const problemWith = (rare: string) =>
  problemOf({ rows, labels: labels.map((label) => (label === 'a' ? rare : 'm')) }, RBF, rows.slice(0, 12));
const problem = problemWith('a');
const planesOf = async (params = {}, on = problem, id = 'rflstsvm-cil') =>
  (await fitMethod(id, on, { c1: 0.6, c2: 3, ...params })).planes;

test('the memberships of a small example', () => {
  const found = memberships(fromRows([[0]]), fromRows([[0], [4], [8]]), 'cil', 1);
  expect(maxDifference(found, [0.25, 1, 0.501069])).toBeLessThan(1e-6);
});

test('cil memberships lie between 1/(1 + IR) and 1, for any steepness and for rows that coincide', () => {
  const points = fc.array(fc.tuple(fc.nat(2), fc.nat(1)), { minLength: 1, maxLength: 6 });
  const property = fc.property(points, points, fc.constantFrom(1e-300, 1, 1e6), (few, many, c0) => {
    const floor = 1 / (1 + many.length / few.length);
    return memberships(fromRows(few), fromRows(many), 'cil', c0).every((s) => s >= floor - 1e-12 && s <= 1);
  });
  fc.assert(property, { seed: 1 });
});

test('identical majority rows all count fully, though their mean is rounded', () => {
  const found = memberships(fromRows([[5]]), fromRows(new Array(7).fill([0.1])), 'cil', 2.5);
  expect(maxDifference(found, new Array(7).fill(1))).toBeLessThan(1e-9);
});

test("plane 2 is lstsvm's, and so is plane 1 when every membership is 1", async () => {
  const [z1, z2] = await planesOf({}, problem, 'lstsvm');
  for (const membership of ['cil', 'linear', 'exp']) expect((await planesOf({ membership }))[1]).toEqual(z2);
  expect(maxDifference((await planesOf({ membership: 'exp', beta: 0 }))[0], z1)).toBeLessThan(1e-10);
});

test.each([0.5, 2])("with c0 = %d, plane 1's gradient under squared memberships vanishes", async (c0) => {
  const [few, many] = problem.members();
  const s = memberships(selectRows(problem.rows, few), selectRows(problem.rows, many), 'cil', c0);
  const [z1] = await planesOf({ c0 });
  const residuals = apply(problem.features(), z1).map((f, i) =>
    few.includes(i) ? f : 0.6 * s[many.indexOf(i)] ** 2 * (f + 1),
  );
  expect(maxDifference(applyTransposed(problem.features(), residuals), scaled(z1, -0.1))).toBeLessThan(1e-10);
});

test('a minority that sorts last only swaps the outputs', async () => {
  expect(await planesOf({}, problemWith('z'))).toEqual((await planesOf()).toReversed());
});
