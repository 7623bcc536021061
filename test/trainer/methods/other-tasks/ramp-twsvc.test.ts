import { expect, test } from 'vitest';
import { fromRows, toRows } from '../../../../trainer/linalg/matrix.ts';
import { dot, scaled, squaredDistance } from '../../../../trainer/linalg/vector.ts';
import { RampPlane, rampRows } from '../../../../trainer/methods/other-tasks/ramp-plane.ts';
import { startingLabels } from '../../../../trainer/methods/other-tasks/ramp-twsvc.ts';
import { fitContext, maxDifference } from '../../../support/tables.ts';
import { curve, lineClusters, roundClusters, taskProblemOf } from '../../../support/task-tables.ts';
import { fitMethod, LINEAR, RBF } from '../fitting.ts';

const RAMPS = { c1: 0.5, c2: 0.25, delta: 0.3, s: -0.2 };
const lines = lineClusters({ count: 45 });
const own = Int32Array.from(lines.rows, (_, i) => (i % 3 === 0 ? 1 : 0));
const rows = rampRows(taskProblemOf(lines).features());
const fail = (message) => expect.fail(message);

test.each([LINEAR, RBF])('the objective never rises over the rounds, $name', async (kernel) => {
  const { history } = await fitMethod('ramp-twsvc', taskProblemOf(lines, kernel), { k: 3, ...RAMPS });
  expect(history.at(-1)).toBeLessThan(history[0]);
  for (let round = 1; round < history.length; round++) expect(history[round]).toBeLessThan(history[round - 1] + 1e-8);
});

test('nor over the solves of one plane, which ends at a local minimum', () => {
  const ramp = new RampPlane(rows, RAMPS, own);
  for (let settled = false; !settled; ) {
    const before = ramp.objective(own);
    settled = ramp.improve(own, 1, fail);
    expect(ramp.objective(own)).toBeLessThan(before + 1e-8);
  }
  const [least, plane] = [ramp.objective(own), ramp.plane];
  for (const step of curve({ count: 30 }).rows) {
    ramp.plane = plane.map((weight, j) => weight + 1e-4 * step[j]);
    ramp.values = Float64Array.from(toRows(rows.features), (row) => dot(row, ramp.plane));
    expect(ramp.objective(own)).toBeGreaterThan(least - 1e-8);
  }
});

test('a negated start gives the negated plane, and an own row far off has no pull', () => {
  const plain = new RampPlane(rows, RAMPS, own);
  const negated = new RampPlane(rows, RAMPS, own);
  [negated.plane, negated.values] = [scaled(plain.plane, -1), scaled(plain.values, -1)];
  const stray = [40 * plain.plane[0], 40 * plain.plane[1], 1];
  const more = Int32Array.from([...own, 1]);
  const spoilt = new RampPlane(rampRows(fromRows([...toRows(rows.features), stray])), RAMPS, more);
  spoilt.values = Float64Array.from([...plain.values, dot(stray, plain.plane)]);
  for (const ramp of [plain, negated]) ramp.improve(own, 50, fail);
  spoilt.improve(more, 50, fail);
  expect(maxDifference(negated.plane, scaled(plain.plane, -1))).toBeLessThan(1e-6);
  expect(maxDifference(spoilt.plane, plain.plane)).toBeLessThan(1e-6);
});

test("Ward's start equals merging the cheapest pair again and again", () => {
  const points = curve({ count: 30 }).rows;
  const centre = (members) =>
    points[0].map((_, j) => members.reduce((total, i) => total + points[i][j], 0) / members.length);
  const cost = ([a, b]) => squaredDistance(centre(a), centre(b)) / (1 / a.length + 1 / b.length);
  let groups = points.map((_, i) => [i]);
  while (groups.length > 4) {
    const pairs = groups.flatMap((a, at) => groups.slice(at + 1).map((b) => [a, b]));
    const [a, b] = pairs.reduce((best, pair) => (cost(pair) < cost(best) ? pair : best));
    groups = groups.filter((group) => group !== b).map((group) => (group === a ? [...a, ...b] : group));
  }
  const expected = points.map((_, i) => groups.findIndex((group) => group.includes(i)));
  expect([...startingLabels(fromRows(points), 4, 'ward')]).toEqual(expected);
});

test('too few different rows, and too few rounds, are reported', async () => {
  const twoPoints = fromRows(lines.rows.map((_, i) => lines.rows[i % 2]));
  expect(() => startingLabels(twoPoints, 3, 'ward')).toThrow(/only 2 of 3/);
  await expect(fitMethod('ramp-twsvc', taskProblemOf(roundClusters({ count: 4 })), { k: 5 })).rejects.toThrow(
    /lower k/,
  );
  const context = fitContext();
  await fitMethod('ramp-twsvc', taskProblemOf(lines), { k: 3, init: 'planes', max_outer: 1, c1: 0.05, c2: 4 }, context);
  expect(context.warnings.join()).toMatch(/max_outer/);
});
