import { expect, test } from 'vitest';
import { Random } from '../../../../trainer/base/random.ts';
import { apply } from '../../../../trainer/linalg/matrix.ts';
import { dot, scaled, sum } from '../../../../trainer/linalg/vector.ts';
import { thinned } from '../../../../trainer/methods/robust/thinned.ts';
import { blobs, fitContext, maxDifference, problemOf } from '../../../support/tables.ts';
import { fitMethod, LINEAR, RBF } from '../fitting.ts';

const table = blobs({ count: 45, classes: 3 });
const [c, cstar, delta] = [1.7, 0.3, 0.4];
const LOSSES = {
  hinge: (xi) => Math.max(0, xi),
  square: (xi) => xi ** 2,
  mixed: (xi) => delta * xi + (1 - delta) * xi ** 2,
  'squared-hinge': (xi) => Math.max(0, xi) ** 2,
  l1: Math.abs,
};

// Except for l1, the reported objective comes from the dual or the normal equations, so this closes a duality gap.
test.each(Object.keys(LOSSES))(
  '%s: the objective is J summed from the rows, and no nearby v is lower',
  async (loss) => {
    const problem = problemOf(table, RBF, table.rows.slice(0, 9));
    const { planes, objectives } = await fitMethod('npsvm', problem, { loss, c, cstar, delta });
    const size = loss === 'l1' ? Math.abs : (value) => value ** 2 / 2;
    const random = new Random(1);
    for (const [k, plane] of planes.entries()) {
      const cost = (f, i) => (problem.labels[i] === k ? c * LOSSES[loss](1 - f) : size(f));
      const primal = (v) => sum(apply(problem.features(), v).map(cost)) + cstar * sum(v.map(size));
      expect(primal(plane)).toBeCloseTo(objectives[k], 5);
      for (let i = 0; i < 10; i++) {
        expect(primal(plane.map((value) => value + 0.01 * random.normal()))).toBeGreaterThan(objectives[k]);
      }
    }
  },
);

test("with two classes and the hinge, the planes are tbsvm's, exchanged", async () => {
  const problem = problemOf(blobs({ count: 40 }));
  const unit = (plane) => scaled(plane, 1 / Math.sqrt(dot(plane, plane)));
  const { planes } = await fitMethod('npsvm', problem, { c, cstar });
  const twin = await fitMethod('tbsvm', problem, { c1: c, c2: c, c3: cstar, c4: cstar });
  expect(maxDifference(unit(planes[0]), unit(twin.planes[1]))).toBeLessThan(1e-5);
  expect(maxDifference(unit(planes[1]), scaled(unit(twin.planes[0]), -1))).toBeLessThan(1e-5);
});

test('mixed is square, rescaled', async () => {
  const problem = problemOf(table);
  const mixed = await fitMethod('npsvm', problem, { loss: 'mixed', c, delta });
  const square = await fitMethod('npsvm', problem, { loss: 'square', c: c * (1 - delta) });
  const factor = (2 - delta) / (2 * (1 - delta));
  expect(maxDifference(mixed.planes[1], scaled(square.planes[1], factor))).toBeLessThan(1e-12);
});

test.each([LINEAR, RBF])('$name: renaming the classes permutes the outputs', async (kernel) => {
  const renamed = { ...table, labels: table.labels.map((label) => (label === 'a' ? 'z' : label)) };
  const { planes } = await fitMethod('npsvm', problemOf(table, kernel));
  const moved = await fitMethod('npsvm', problemOf(renamed, kernel));
  for (const [k, plane] of moved.planes.entries()) expect(maxDifference(plane, planes[(k + 1) % 3])).toBeLessThan(1e-6);
});

test('l1 starts at c = classes - 1, and refuses a constant plane with the way to mend it', async () => {
  const solve = (params) => fitMethod('npsvm', problemOf(table), { loss: 'l1', ...params });
  expect((await solve({})).objectives).toEqual((await solve({ c: 2 })).objectives);
  await expect(solve({ c: 0.01 })).rejects.toThrow(/collapsed.*raise c/);
  await expect(solve({ c: 1000 })).rejects.toThrow(/collapsed.*lower c,/);
});

test('a thinned problem keeps the weight of all rows, and says so', () => {
  const { warn, warnings } = fitContext();
  const problem = problemOf(table);
  expect(thinned(problem, 45, 'it', warn)).toBe(problem);
  const { rows, weights } = thinned(problem, 30, 'it', warn);
  expect(rows.rows).toBeLessThanOrEqual(30);
  expect(sum(weights)).toBeCloseTo(45, 9);
  expect(warnings).toEqual([expect.stringMatching(/sample of at most about 30 rows/)]);
});
