import { describe, expect, test } from 'vitest';
import { UsageError } from '../../../../schemas/errors.ts';
import { apply } from '../../../../trainer/linalg/matrix.ts';
import { dot, gather, mean, scaled, sum } from '../../../../trainer/linalg/vector.ts';
import { planeNorm } from '../../../../trainer/methods/common/planes.ts';
import { fuzzyMargins } from '../../../../trainer/methods/hinge/nftsvm.ts';
import { fitTwinPlanes } from '../../../../trainer/methods/hinge/twin-planes.ts';
import { blobs, fitContext, maxDifference, problemOf, rings } from '../../../support/tables.ts';
import { fitMethod, LINEAR, RBF } from '../fitting.ts';

const table = blobs({ count: 50, radius: 1.3 });
const tableOf = (first, second) => ({
  rows: [...first, ...second],
  labels: [...first.map(() => 'a'), ...second.map(() => 'b')],
});
const valuesOf = (problem, { planes }) => planes.map((plane) => apply(problem.features(), plane));
const onClass = (problem, values, k) => gather(values, problem.members()[k]);
const shareOf = (values, holds) => values.filter(holds).length / values.length;

async function outputs(id, problem, params) {
  return valuesOf(problem, await fitMethod(id, problem, params)).flatMap((values) => [...values]);
}

function answersOf(problem, solution) {
  const [first, second] = valuesOf(problem, solution);
  return Array.from(first, (value, i) => ((second ? Math.abs(second[i]) - Math.abs(value) : value) >= 0 ? 0 : 1));
}

describe.each([LINEAR, RBF])('with the $name kernel', (kernel) => {
  const problem = problemOf(table, kernel);

  test.each([
    ['hinge', 0, undefined],
    ['pinball', 0.3, undefined],
    ['fuzzy', 0, fuzzyMargins(problem, 1, 0.05)],
  ])('the %s planes have no duality gap', (_, tau, margins) => {
    const sides = [
      { c: 0.3, ridge: 0.5, tau },
      { c: 0.1, ridge: 0.01, tau },
    ];
    const solution = fitTwinPlanes(problem, sides, fitContext(), margins);
    for (const [k, f] of valuesOf(problem, solution).entries()) {
      const [own, z] = [onClass(problem, f, k), solution.planes[k]];
      const shortfalls = f.map((value, i) => 1 + (k === 0 ? value : -value) / (margins?.[i] ?? 1));
      const loss = sum(onClass(problem, shortfalls, 1 - k).map((u) => Math.max(u, -tau * u)));
      expect(solution.objectives[k]).toBeCloseTo(
        (dot(own, own) + sides[k].ridge * dot(z, z)) / 2 + sides[k].c * loss,
        7,
      );
    }
  });

  test.each([
    ['twsvm', { delta: 0.2 }],
    ['nftsvm', { c3: 0.2, c4: 0.2, y_min: 1 }],
    ['pin-gtsvm', { delta: 0.2, tau1: 0, tau2: 0 }],
  ])('%s with %o is tbsvm', async (id, params) => {
    const weights = { c1: 0.3, c2: 0.6 };
    const expected = await outputs('tbsvm', problem, { ...weights, c3: 0.2, c4: 0.2 });
    expect(maxDifference(await outputs(id, problem, { ...weights, ...params }), expected)).toBeLessThan(1e-9);
  });

  test('swapping the classes and their parameters swaps and negates the planes of tbsvm', async () => {
    const swapped = problemOf({ ...table, labels: table.labels.map((label) => (label === 'a' ? 'b' : 'a')) }, kernel);
    const { planes } = await fitMethod('tbsvm', problem, { c1: 0.2, c2: 0.7, c3: 1, c4: 0.1 });
    const mirror = await fitMethod('tbsvm', swapped, { c1: 0.7, c2: 0.2, c3: 0.1, c4: 1 });
    for (const k of [0, 1]) expect(maxDifference(scaled(planes[k], -1), mirror.planes[1 - k])).toBeLessThan(1e-9);
  });

  test('inu-tbsvm has a positive margin, no duality gap, and at most a share nu of rows inside the margin', async () => {
    const [c, nu] = [2, 0.3];
    const params = { c1: c, c2: c, nu1: nu, nu2: nu };
    const raw = await fitMethod('inu-tbsvm', problem, { ...params, rule: 'raw' });
    const byMargin = await fitMethod('inu-tbsvm', problem, { ...params, rule: 'margin' });
    for (const k of [0, 1]) {
      const z = scaled(raw.planes[k], 1 / c);
      const rho = z.at(-1) / byMargin.planes[k].at(-1);
      const f = apply(problem.features(), z);
      const [own, other] = [onClass(problem, f, k), scaled(onClass(problem, f, 1 - k), 2 * k - 1)];
      const squares = c * (planeNorm(raw.map, z) ** 2 + z.at(-1) ** 2) + dot(own, own);
      const slack = mean(other.map((value) => Math.max(0, rho - value)));
      expect(rho).toBeGreaterThan(0);
      expect(nu * rho).toBeCloseTo(squares + slack, 6);
      expect(raw.objectives[k]).toBeCloseTo(squares / 2 - nu * rho + slack, 6);
      expect(shareOf(other, (value) => value < rho - 1e-7)).toBeLessThanOrEqual(nu);
      expect(shareOf(other, (value) => value < rho + 1e-7)).toBeGreaterThanOrEqual(nu);
    }
  });

  test('scaling nu and c of pin-tsvm together scales only its objectives', async () => {
    const plain = await fitMethod('pin-tsvm', problem, { nu1: 0.5, nu2: 0.6 });
    const tripled = await fitMethod('pin-tsvm', problem, { nu1: 1.5, nu2: 1.8, c1: 3, c2: 3 });
    expect(maxDifference(...[plain, tripled].map((each) => valuesOf(problem, each)[0]))).toBeLessThan(1e-7);
    expect(maxDifference(tripled.objectives, scaled(plain.objectives, 9))).toBeLessThan(1e-8);
  });
});

test('pin-tsvm puts each plane at a quantile of its class, and its objective is -|w|^2 / 2', async () => {
  // The rank is 4 (0.5 + 0.25) / 1.25 = 2.4: two rows weigh 1, the third 0.25 and the last -0.25.
  const problem = problemOf(tableOf([[1], [2], [3], [7]], [[-1], [-2], [-5], [-6]]));
  const { planes, objectives } = await fitMethod('pin-tsvm', problem, { nu1: 0.5, nu2: 0.5, tau1: 0.25, tau2: 0.25 });
  const [w1, w2] = [(1 + 2 + 0.75 - 1.75) / 4 + 0.5 * 3.5, (1 + 2 + 1.25 - 1.5) / 4 + 0.5 * 3.25];
  expect(maxDifference(planes[0], [2, -3 + 5])).toBeLessThan(1e-7);
  expect(maxDifference(objectives, [-(w1 ** 2) / 2, -(w2 ** 2) / 2])).toBeLessThan(1e-7);
});

test('pin-tsvm refuses nu >= c', async () => {
  await expect(fitMethod('pin-tsvm', problemOf(table), { nu2: 1 })).rejects.toThrow(UsageError);
});

test.each(['inu-tbsvm', 'pin-tsvm'])('%s with a kernel that is the dot product gives its linear model', async (id) => {
  const params = { nu1: 0.6, nu2: 0.7 };
  const viaKernel = await outputs(id, problemOf(table, { name: 'poly', gamma: 1, coef0: 0, degree: 1 }), params);
  expect(maxDifference(viaKernel, await outputs(id, problemOf(table), params))).toBeLessThan(1e-5);
});

describe('fuzzy margins', () => {
  const problem = problemOf(tableOf([[0], [2], [4], [9], [-15]], [[3], [5]]));

  test('are 1 at the own mean, 1 / (1 + exp(c0)) halfway, and the floor from the other mean on', () => {
    const expected = [1, 1 / (1 + Math.exp(0.5)), 0.01, 0.01, 1];
    expect(maxDifference(fuzzyMargins(problem, 0.5, 0.01).subarray(0, 5), expected)).toBeLessThan(1e-12);
    expect([...fuzzyMargins(problem, 1e4, 0.01).subarray(0, 5)]).toEqual([1, 0.01, 0.01, 0.01, 1]);
  });

  test('are all 1 when the means are equal', () => {
    expect([...fuzzyMargins(problemOf(tableOf([[-1], [1]], [[-2], [2]])), 0.5, 0.1)]).toEqual([1, 1, 1, 1]);
  });

  test("let a row beyond the other class's mean train to finite weights", async () => {
    const stray = problemOf(tableOf([[0], [0.5], [1], [-1], [6]], [[4], [5], [4.5]]));
    expect((await outputs('nftsvm', stray, {})).every(Number.isFinite)).toBe(true);
  });
});

describe('a class amid the other', () => {
  const inside = problemOf(rings({ count: 80 }));

  test.each([
    ['tbsvm', { c1: 4 }, /plane 1 collapsed.*lower c1,/],
    ['pin-gtsvm', { c1: 4 }, /plane 1 collapsed.*lower c1 or tau2/],
    ['pin-tsvm', {}, /plane 1 collapsed.*raise nu1/],
    ['inu-tbsvm', {}, /both planes collapsed/],
  ])('is refused by linear %s', async (id, params, message) => {
    await expect(fitMethod(id, inside, params)).rejects.toThrow(message);
  });

  test('is refused on many rows too, where the solver is less exact', async () => {
    const many = problemOf(rings({ count: 2400 }));
    await expect(fitMethod('tbsvm', many, { c1: 4 })).rejects.toThrow(/plane 1 collapsed/);
    await expect(fitMethod('pin-tsvm', many)).rejects.toThrow(/plane 1 collapsed/);
  });

  test('makes inu-tbsvm fall back on the margin rule if one plane is left', async () => {
    const problem = problemOf(tableOf([[1], [1.5], [2]], [[-9], [-8], [-7], [-6], [4]]));
    const context = fitContext();
    const { planes } = await fitMethod('inu-tbsvm', problem, {}, context);
    expect(context.warnings).toEqual([expect.stringContaining('rule=margin was used')]);
    expect(planes).toEqual((await fitMethod('inu-tbsvm', problem, { rule: 'margin' })).planes);
  });
});

describe.each(['twsvm', 'tbsvm', 'nftsvm', 'inu-tbsvm', 'pin-tsvm', 'pin-gtsvm'])('%s', (id) => {
  const apart = blobs({ count: 12, radius: 5 });
  const repeated = (list) => [...list, ...list, ...list];

  test('separates rings on centres that are not training rows, some of them equal', async () => {
    const centres = rings({ count: 20, seed: 9 }).rows;
    const problem = problemOf(rings({ count: 120 }), RBF, [...centres, centres[0]]);
    const answers = answersOf(problem, await fitMethod(id, problem));
    expect(shareOf(answers, (answer, i) => answer === problem.labels[i])).toBeGreaterThan(0.95);
  });

  test.each([
    ['one row a class', tableOf([[1, 2]], [[-1, 0]])],
    ['duplicate rows', { rows: repeated(apart.rows), labels: repeated(apart.labels) }],
    ['constant columns', { ...apart, rows: apart.rows.map((row) => [...row, 0, 1]) }],
    ['more columns than rows', blobs({ count: 10, columns: 30, radius: 5 })],
  ])('fits %s', async (_, awkward) => {
    for (const kernel of [LINEAR, { name: 'rbf', gamma: 0.05 }]) {
      const [problem, context] = [problemOf(awkward, kernel), fitContext()];
      expect(answersOf(problem, await fitMethod(id, problem, {}, context))).toEqual([...problem.labels]);
      expect(context.warnings).toEqual([]);
    }
  });

  test('refuses rows that are all alike', async () => {
    const alike = problemOf(tableOf([[0], [0]], [[0], [0]]));
    await expect(fitMethod(id, alike)).rejects.toThrow(/collapsed/);
  });
});
