import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mapRows } from '../../../../trainer/linalg/feature-map.ts';
import { apply, toRows } from '../../../../trainer/linalg/matrix.ts';
import { addScaled, dot, largest, mean, sum } from '../../../../trainer/linalg/vector.ts';
import { planeNorm, tidy, weightsOf } from '../../../../trainer/methods/common/planes.ts';
import { blobs, fitContext, maxDifference, problemOf } from '../../../support/tables.ts';
import { fitMethod, LINEAR, outputsOf, RBF } from '../fitting.ts';

const table = blobs({ count: 60, classes: 3, radius: 3 });
const DUALS = {
  l1: (w) => largest(w.map(Math.abs)),
  l2: (w) => Math.sqrt(dot(w, w)),
  linf: (w) => sum(w.map(Math.abs)),
};

/** Checks the first class's plane against the primal problem, where row i may lose `reaches[i]` of its distance. */
function expectOptimal(problem, solution, nu, reaches) {
  const length = Math.sqrt(-2 * solution.objectives[0]);
  const bias = solution.planes[0].at(-1);
  const distances = outputsOf(solution, problem.rows);
  const own = distances.map((d, i) => d - reaches[i]).filter((_, i) => problem.labels[i] === 0);
  const rest = distances.map((d, i) => d - bias + reaches[i]).filter((_, i) => problem.labels[i] !== 0);
  const primal = length ** 2 / 2 + length * (mean(rest) + bias + mean(own.map((d) => Math.max(0, -d))) / nu);
  expect(planeNorm(solution.map, solution.planes[0])).toBeCloseTo(1, 9);
  expect(primal).toBeCloseTo(solution.objectives[0], 6);
  expect(own.filter((d) => d < -1e-7).length).toBeLessThanOrEqual(nu * own.length);
  expect(own.filter((d) => d < 1e-7).length).toBeGreaterThanOrEqual(Math.floor(nu * own.length));
}

test.each(Object.keys(DUALS))('%s: the primal meets the dual, and rises with epsilon', async (norm) => {
  const property = fc.asyncProperty(fc.nat(), fc.constantFrom(0.25, 0.53, 1), async (seed, nu) => {
    const problem = problemOf(blobs({ count: 60, classes: 3, radius: 3, seed }));
    let before = -Infinity;
    for (const epsilon of [0, 0.1, 0.3]) {
      const solution = tidy(await fitMethod('robust-tpmsvm', problem, { nu, epsilon, norm }));
      expectOptimal(problem, solution, nu, Array(60).fill(epsilon * DUALS[norm](weightsOf(solution.planes[0]))));
      expect(solution.objectives[0]).toBeGreaterThan(before);
      [before] = solution.objectives;
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 4 });
});

test('poly: the primal meets the dual with a radius for each row', async () => {
  const problem = problemOf(table, { name: 'poly', gamma: 0.25, coef0: 1, degree: 2 });
  const solution = await fitMethod('robust-tpmsvm', problem, { nu: 0.43, epsilon: 0.1 });
  const radii = toRows(problem.rows).map((x) => {
    const [r, moved] = [0, 0.1].map((step) => (Math.sqrt(dot(x, x)) + step) / 2);
    return Math.sqrt((1 + r * r) ** 2 + (1 + moved * moved) ** 2 - 2 * (1 + r * moved) ** 2);
  });
  expectOptimal(problem, solution, 0.43, radii);
});

test.each([
  [LINEAR, 0.05],
  [RBF, Math.sqrt(2 - 2 * Math.exp(-RBF.gamma * 0.05 ** 2))],
])('%o: l2 uncertainty adds e to every distance and takes 2e from |w|, and says so', async (kernel, e) => {
  const problem = problemOf(table, kernel);
  const context = fitContext();
  const plain = await fitMethod('robust-tpmsvm', problem, {}, context);
  const robust = await fitMethod('robust-tpmsvm', problem, { epsilon: 0.05 }, context);
  const shifted = outputsOf(plain, problem.rows).map((d) => d + e);
  expect(maxDifference(outputsOf(robust, problem.rows), shifted)).toBeLessThan(1e-9);
  expect(Math.sqrt(-2 * plain.objectives[0]) - Math.sqrt(-2 * robust.objectives[0])).toBeCloseTo(2 * e, 9);
  expect(context.warnings).toEqual([expect.stringMatching(/changes no prediction/)]);
});

test.each([LINEAR, RBF])("$name: two classes without uncertainty give tpmsvm's score", async (kernel) => {
  const problem = problemOf(blobs({ count: 50 }), kernel);
  const { map, planes } = await fitMethod('robust-tpmsvm', problem);
  const lead = apply(mapRows(map, problem.rows), addScaled(planes[0].slice(), -1, planes[1]));
  const twin = await fitMethod('tpmsvm', problem, { nu1: 0.3, nu2: 0.3 });
  expect(maxDifference(lead, outputsOf(twin, problem.rows))).toBeLessThan(1e-7);
});

test.each(Object.keys(DUALS))('%s: a class between two others collapses, and is named', async (norm) => {
  const rows = table.rows.map((row, i) => [5 * (i % 3), row[2], row[3]]);
  const fitting = fitMethod('robust-tpmsvm', problemOf({ ...table, rows }), { epsilon: 0.1, norm });
  await expect(fitting).rejects.toThrow(/class 2 .*collapsed.*lower epsilon/);
});
