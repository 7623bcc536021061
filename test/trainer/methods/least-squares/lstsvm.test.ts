import { expect, test } from 'vitest';
import { apply, applyTransposed } from '../../../../trainer/linalg/matrix.ts';
import { addScaled, scaled } from '../../../../trainer/linalg/vector.ts';
import { lstsvm } from '../../../../trainer/methods/least-squares/lstsvm.ts';
import { blobs, fitContext, maxDifference, problemOf } from '../../../support/tables.ts';

const table = blobs({ count: 81 });
const rbf = { name: 'rbf', gamma: 0.2 };
const centres = table.rows.slice(0, 15);
const planesOf = (problem, params) =>
  lstsvm.fit(problem, { c1: 0.4, c2: 3, ridge: 0.1, rule: 'raw', ...params }, fitContext()).planes;

test('the gradient of each objective, taken from the rows, vanishes', () => {
  const problem = problemOf(table, rbf, centres);
  const features = problem.features();
  const [z1, z2] = planesOf(problem);
  const residuals1 = apply(features, z1).map((f, i) => (problem.labels[i] === 0 ? f : 0.4 * (f + 1)));
  const residuals2 = apply(features, z2).map((f, i) => (problem.labels[i] === 1 ? f : 3 * (f - 1)));
  expect(maxDifference(applyTransposed(features, residuals1), scaled(z1, -0.1))).toBeLessThan(1e-10);
  expect(maxDifference(applyTransposed(features, residuals2), scaled(z2, -0.1))).toBeLessThan(1e-10);
});

test('with c1 c2 = 1 and no ridge the planes are parallel, one apart', () => {
  const [z1, z2] = planesOf(problemOf(table), { c1: 0.25, c2: 4, ridge: 0 });
  expect(maxDifference(addScaled(z2, -1, z1), [0, 0, 0, 0, 1])).toBeLessThan(1e-12);
});

test('swapping the classes and the weights swaps and negates the planes', () => {
  const swapped = { ...table, labels: table.labels.map((label) => (label === 'a' ? 'b' : 'a')) };
  const [z1, z2] = planesOf(problemOf(table));
  const [w1, w2] = planesOf(problemOf(swapped), { c1: 3, c2: 0.4 });
  expect(maxDifference([...w1, ...w2], [...scaled(z2, -1), ...scaled(z1, -1)])).toBeLessThan(1e-12);
});

test('row order changes the planes by rounding only', () => {
  const large = blobs({ count: 5000 });
  const reversed = { rows: large.rows.toReversed(), labels: large.labels.toReversed() };
  const [forwards, backwards] = [large, reversed].map((each) => planesOf(problemOf(each, rbf, centres))[0]);
  expect(maxDifference(forwards, backwards)).toBeLessThan(1e-9);
});

test('the sum rule stores f1 + f2', () => {
  const [z1, z2] = planesOf(problemOf(table));
  expect(planesOf(problemOf(table), { rule: 'sum' })).toEqual([addScaled(z1, 1, z2)]);
});

test('a collapsed plane is an error under the distance rule, not a NaN', () => {
  const symmetric = { rows: [[-1], [1], [-2], [2]], labels: ['a', 'a', 'b', 'b'] };
  expect(() => planesOf(problemOf(symmetric), { rule: 'distance' })).toThrow(/collapsed.*rbf/);
});
