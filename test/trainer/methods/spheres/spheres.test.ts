import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { UsageError } from '../../../../schemas/errors.ts';
import { kernelMatrix } from '../../../../trainer/linalg/kernel.ts';
import { apply, columnMeans, fromRows, rowOf } from '../../../../trainer/linalg/matrix.ts';
import { dot, mean, sum } from '../../../../trainer/linalg/vector.ts';
import { localDensity } from '../../../../trainer/methods/spheres/density.ts';
import { blobs, fitContext, maxDifference, problemOf } from '../../../support/tables.ts';
import { fitMethod, LINEAR, RBF } from '../fitting.ts';
import { DOT, fittedScores, POLY, rowsOf, scoresOf, shareOf } from './scores.ts';

const table = blobs({ count: 60, radius: 1.5 });
const TINY = 1e-6;

/** The weights w of the first class's exact rbf sphere: its plane is -2 w / R, and they sum to 1. */
function centreWeights({ planes: [plane] }) {
  const weights = Array.from(plane.subarray(0, -1)) as number[];
  const radius = -2 / sum(weights);
  const w = weights.map((weight) => (-weight * radius) / 2);
  const K = kernelMatrix(RBF, fromRows(table.rows), fromRows(table.rows));
  // The bias holds only if the weights did sum to 1.
  expect(plane.at(-1) * radius).toBeCloseTo(1 + dot(w, apply(K, Float64Array.from(w))), 8);
  return { w, K };
}

describe('tsvh', () => {
  test('meets the KKT conditions', async () => {
    const [nu, c] = [0.7, 7];
    const solution = await fitMethod('tsvh', problemOf(table, RBF), { nu1: nu, c1: c });
    const a = rowsOf({ ...table, rows: centreWeights(solution).w }, 'b').map((w) => (-w * (1 - nu)) / nu);
    expect(sum(a)).toBeCloseTo(1, 9);
    for (const [j, [score]] of scoresOf(solution, rowsOf(table, 'b')).entries()) {
      if (a[j] > TINY) expect(score).toBeLessThan(1 + TINY);
      if (a[j] < c / 30 - TINY) expect(score).toBeGreaterThan(1 - TINY);
    }
  });

  test('does not notice a shift, a rotation or a scale of linear rows', async () => {
    const rows = table.rows.map(([x, y, ...rest]) =>
      [0.6 * x - 0.8 * y, 0.8 * x + 0.6 * y, ...rest].map((v) => 7 * v + 1e5),
    );
    const moved = await fittedScores('tsvh', { ...table, rows }, LINEAR);
    expect(maxDifference(moved, await fittedScores('tsvh', table, LINEAR))).toBeLessThan(TINY);
  });

  test('centres on the class mean as nu vanishes', async () => {
    const { map } = await fitMethod('tsvh', problemOf(table), { nu1: 1e-8 });
    expect(maxDifference(rowOf(map.centres, 0), columnMeans(fromRows(rowsOf(table, 'a'))))).toBeLessThan(TINY);
  });

  test.each([LINEAR, POLY])('scores a pair of three classes as it would that pair alone: $name', async (kernel) => {
    const three = blobs({ count: 45, classes: 3 });
    const pair = { rows: three.rows.filter((_, i) => i % 3 > 0), labels: three.labels.filter((_, i) => i % 3 > 0) };
    const all = await fitMethod('tsvh', problemOf(three, kernel), { multiclass: 'ovo', nu2: 0.5 });
    const alone = scoresOf(await fitMethod('tsvh', problemOf(pair, kernel), { nu2: 0.5 }), three.rows);
    expect(all.decision.type).toBe('pairs');
    const leads = scoresOf(all, three.rows).map((scores) => scores[2]);
    expect(
      maxDifference(
        leads,
        alone.map(([first, second]) => second - first),
      ),
    ).toBeLessThan(TINY);
  });
});

test('a sphere leaves 1/c of the rows that set its radius on the wrong side', async () => {
  const cases = fc.tuple(
    fc.constantFrom('tsvh', 'thsvm', 'tesvm'),
    fc.constantFrom(LINEAR, RBF, POLY),
    fc.constantFrom(1.5, 5, 7, 100),
    fc.constantFrom(8, 60),
  );
  const holds = async ([id, kernel, c, centres]) => {
    const solution = await fitMethod(id, problemOf(table, kernel, table.rows.slice(0, centres)), { c1: c });
    const rim = scoresOf(solution, rowsOf(table, id === 'tsvh' ? 'b' : 'a'));
    const beyond = rim.map(([score]) => (id === 'tsvh' ? 1 - score : score - 1));
    expect(shareOf(beyond, (by) => by > TINY)).toBeLessThanOrEqual(1 / c);
    expect(shareOf(beyond, (by) => by > -TINY)).toBeGreaterThanOrEqual(1 / c);
  };
  await fc.assert(fc.asyncProperty(cases, holds), { seed: 1, numRuns: 25 });
});

test('thsvm has no duality gap', async () => {
  const nu = 0.4;
  const solution = await fitMethod('thsvm', problemOf(table, RBF), { nu1: nu, c1: 7 });
  const { w, K } = centreWeights(solution);
  const a = Float64Array.from(w, (weight, i) => (table.labels[i] === 'a' ? weight * (1 - nu) : 0));
  const shares = Float64Array.from(table.labels, (label) => (label === 'b' ? 1 / 30 : 0));
  const g = apply(K, shares);
  const dual = dot(a, apply(K, a)) - 2 * nu * dot(a, g) - (1 - nu);
  expect(solution.objectives[0]).toBeCloseTo(-(dual + nu ** 2 * dot(shares, g)) / (1 - nu) - nu, 7);
});

describe('ldthsvm', () => {
  const stray = { rows: [...table.rows, [-4, -2, 0, 0]], labels: [...table.labels, 'a'] };

  test.each([LINEAR, RBF, POLY])('is thsvm when all densities are equal: $name', async (kernel) => {
    const flat = await fittedScores('ldthsvm', table, kernel, { omega: 0, k: 59, prune: 0 });
    expect(maxDifference(flat, await fittedScores('thsvm', table, kernel))).toBeLessThan(TINY);
  });

  test('drops a row whose neighbours all carry the other label, even at prune = 0', async () => {
    const problem = problemOf(stray, RBF);
    expect(localDensity(problem, 5, 1)[60]).toBe(0);
    const { planes } = await fitMethod('ldthsvm', problem, { k: 5, prune: 0 });
    expect(planes.map((plane) => Math.abs(plane[60]))).toEqual([0, 0]);
  });

  test('leaves 1/c of a class outside, by density', async () => {
    const problem = problemOf(table);
    const density = rowsOf({ ...table, rows: Array.from(localDensity(problem, 7, 1)) }, 'a');
    const scores = scoresOf(await fitMethod('ldthsvm', problem, { prune: 0, c1: 4 }), rowsOf(table, 'a'));
    const outside = (limit: number) =>
      mean(scores.map(([score], i) => (score > limit ? density[i] : 0))) / mean(density);
    expect(outside(1 + TINY)).toBeLessThanOrEqual(1 / 4);
    expect(outside(1 - TINY)).toBeGreaterThanOrEqual(1 / 4);
  });

  test("finds neighbours in the poly kernel's own space", () => {
    const plain = localDensity(problemOf(table), 7, 1);
    expect(maxDifference(localDensity(problemOf(table, DOT), 7, 1), plain)).toBeLessThan(1e-9);
    // Under (x z)^2, a row and its negative are one point.
    const mirrored = { rows: [[1], [-1], [1.5], [-1.5]], labels: ['a', 'a', 'b', 'b'] };
    expect(Array.from(localDensity(problemOf(mirrored, { ...DOT, degree: 2 }), 1, 1))).toEqual([1, 1, 1, 1]);
  });

  test('names prune when it leaves too little, and says when k is too large', async () => {
    await expect(fitMethod('ldthsvm', problemOf(table), { prune: 6.9 })).rejects.toThrow(/lower prune/);
    await expect(fitMethod('ldthsvm', problemOf(table), { prune: 8 })).rejects.toThrow(UsageError);
    const context = fitContext();
    await fitMethod('ldthsvm', problemOf(table), { k: 500 }, context);
    expect(context.warnings).toEqual([expect.stringContaining('k = 59')]);
  });
});
