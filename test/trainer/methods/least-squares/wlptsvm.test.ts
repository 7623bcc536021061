import { expect, test } from 'vitest';
import { apply, applyTransposed } from '../../../../trainer/linalg/matrix.ts';
import { gather, mean, scaled, sum } from '../../../../trainer/linalg/vector.ts';
import { weightsOf } from '../../../../trainer/methods/common/planes.ts';
import { blobs, maxDifference, problemOf } from '../../../support/tables.ts';
import { fitMethod, RBF } from '../fitting.ts';

const table = blobs({ count: 61 });
const curved = problemOf(table, RBF, table.rows.slice(0, 12));
const PARAMS = { c1: 0.02, c2: 0.03, c3: 5, c4: 8, rule: 'raw' };
const planesOf = async (problem, params = {}) => (await fitMethod('wlptsvm', problem, { ...PARAMS, ...params })).planes;
const outputsOf = async (problem, params = {}) =>
  (await planesOf(problem, params)).map((plane) => apply(problem.features(), plane));

test('the two steps of a small example', async () => {
  const line = problemOf({ rows: [[-1], [1], [1], [2], [6]], labels: [...'aabbb'] });
  const slope = async (reweight) => (await planesOf(line, { c1: 0.05, c3: 1, reweight }))[0][0];
  expect(await slope(false)).toBeCloseTo(0.15, 12);
  expect(await slope(true)).toBeCloseTo(0.100005, 12);
});

test('each output averages 0 over its own class', async () => {
  for (const [k, g] of (await outputsOf(curved)).entries()) {
    expect(mean(gather(g, curved.members()[k]))).toBeCloseTo(0, 12);
  }
});

test('shifting all rows changes no linear output', async () => {
  const shifted = { ...table, rows: table.rows.map((row) => row.map((value, j) => value + 10 * j - 7)) };
  const [before, after] = [await outputsOf(problemOf(table)), await outputsOf(problemOf(shifted))];
  for (const k of [0, 1]) expect(maxDifference(before[k], after[k])).toBeLessThan(1e-9);
});

test.each([
  ['raw', 2],
  ['gap', 1],
])('in one step, doubling c1 under %s multiplies g1 by %i', async (rule, factor) => {
  const [once] = await planesOf(curved, { rule, reweight: false });
  const [twice] = await planesOf(curved, { rule, reweight: false, c1: 2 * PARAMS.c1 });
  expect(maxDifference(twice, scaled(once, factor))).toBeLessThan(1e-12);
});

test.each([
  [0, -PARAMS.c1, PARAMS.c3],
  [1, PARAMS.c2, PARAMS.c4],
])('with its final weights, the gradient of axis %i vanishes', async (own, slope, ridge) => {
  const [members, others] = [curved.members()[own], curved.members()[1 - own]];
  const slacks = (await outputsOf(curved, { reweight: false }))[own].map((g) => 1 + Math.sign(slope) * g);
  const threshold = mean(gather(slacks, others).map(Math.abs));
  expect(others.some((i) => slacks[i] >= threshold)).toBe(true);
  const plane = (await planesOf(curved))[own];
  const slopes = apply(curved.features(), plane).map((g, i) =>
    members.includes(i) ? g : slope * (slacks[i] >= threshold ? 1e-4 : 1),
  );
  // Every row is measured from the own class's mean.
  const centred = slopes.map((value, i) => value - (members.includes(i) ? sum(slopes) / members.length : 0));
  const gradient = weightsOf(applyTransposed(curved.features(), centred));
  expect(maxDifference(gradient, scaled(weightsOf(plane), -ridge))).toBeLessThan(1e-12);
});

test('one step needs only the Gram matrices', async () => {
  const summary = { map: curved.map, grams: curved.grams };
  expect(await planesOf(summary, { reweight: false })).toEqual(await planesOf(curved, { reweight: false }));
});

test.each(['gap', 'raw'])('under %s, equal means are an error and classes of one row are not', async (rule) => {
  const equal = problemOf({ rows: [[0.1], [0.5], [0.2], [0.3], [0.4]], labels: [...'aabbb'] });
  await expect(planesOf(equal, { rule })).rejects.toThrow(/same mean.*rbf/);
  const [g1, g2] = await outputsOf(problemOf({ rows: [[0], [2]], labels: [...'ab'] }), { rule });
  expect(Array.from(g1, (g, i) => Math.abs(g) < Math.abs(g2[i]))).toEqual([true, false]);
});
