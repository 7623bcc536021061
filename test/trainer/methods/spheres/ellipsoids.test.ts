import { describe, expect, test } from 'vitest';
import { UsageError } from '../../../../schemas/errors.ts';
import { mean, sum } from '../../../../trainer/linalg/vector.ts';
import { blobs, maxDifference, problemOf } from '../../../support/tables.ts';
import { fitMethod, LINEAR, RBF } from '../fitting.ts';
import { DOT, fittedScores, POLY, rowsOf, scoresOf } from './scores.ts';

const table = blobs({ count: 45, classes: 3 });
const probes = blobs({ count: 12, seed: 2 }).rows;
const TINY = 1e-6;

describe('tesvm', () => {
  test.each([LINEAR, RBF, POLY])('is thsvm under a huge ridge: $name', async (kernel) => {
    const round = await fittedScores('tesvm', table, kernel, { ridge: 1e10 }, probes);
    expect(maxDifference(round, await fittedScores('thsvm', table, kernel, {}, probes))).toBeLessThan(1e-5);
  });

  test('does not notice an affine map of linear rows under a tiny ridge', async () => {
    const rows = table.rows.map(([a, b, c, d]) => [3 * a + b + 5, b - c, 0.5 * c + a, d - a - 40]);
    const moved = await fittedScores('tesvm', { ...table, rows }, LINEAR, { ridge: 1e-12 });
    expect(maxDifference(moved, await fittedScores('tesvm', table, LINEAR, { ridge: 1e-12 }))).toBeLessThan(TINY);
  });

  test('meets the KKT conditions', async () => {
    const [nu, c] = [0.4, 4];
    const solution = await fitMethod('tesvm', problemOf(table, RBF), { nu1: nu, c1: c });
    // The first plane is the centre's weights, which sum to 1, times a constant.
    const weights = Array.from(solution.planes[0].subarray(0, -1));
    const a = rowsOf({ ...table, rows: weights }, 'a').map((weight) => ((1 - nu) * weight) / sum(weights));
    expect(sum(a)).toBeCloseTo(1, 9);
    for (const [i, [score]] of scoresOf(solution, rowsOf(table, 'a')).entries()) {
      if (a[i] > TINY) expect(score).toBeGreaterThan(1 - TINY);
      if (a[i] < c / 15 - TINY) expect(score).toBeLessThan(1 + TINY);
    }
  });

  test('refuses a class of one row', async () => {
    const lone = { rows: [...table.rows, [0, 0, 0, 0]], labels: [...table.labels, 'd'] };
    await expect(fitMethod('tesvm', problemOf(lone))).rejects.toThrow(/class of one row/);
  });
});

describe('sc-ellipsoid', () => {
  test("sets R at 1/(2d) beyond its class's mean distance", async () => {
    const meanScore = async (d: number) => {
      const solution = await fitMethod('sc-ellipsoid', problemOf(table, RBF), { d });
      return mean(scoresOf(solution, rowsOf(table, 'a')).map(([score]) => score));
    };
    // From s = 1 - 1/(2 d R) and R = D + 1/(2d). The mean distance D does not depend on d.
    const distance = async (d: number) => (1 / (1 - (await meanScore(d))) - 1) / (2 * d);
    expect((await distance(0.01)) / (await distance(5))).toBeCloseTo(1, 7);
  });

  test('is the sphere under a huge ridge, with d scaled alike', async () => {
    const round = await fittedScores('sc-ellipsoid', table, RBF, { ridge: 1e6, d: 1e6 }, probes);
    expect(
      maxDifference(round, await fittedScores('sc-ellipsoid', table, RBF, { shape: 'sphere' }, probes)),
    ).toBeLessThan(TINY);
  });

  test('unrelaxed, takes d = 10 and refuses d <= 1', async () => {
    const scores = (params) => fittedScores('sc-ellipsoid', table, LINEAR, { relaxed: false, ...params });
    expect(await scores({})).toEqual(await scores({ d: 10 }));
    await expect(scores({ d: 1 })).rejects.toThrow(UsageError);
  });
});

describe.each(['tesvm', 'sc-ellipsoid'])('%s', (id) => {
  test('gives the same scores by the kernel route and by whitening', async () => {
    const [dual, primal] = await Promise.all(
      [DOT, LINEAR].map((kernel) => fittedScores(id, table, kernel, {}, probes)),
    );
    expect(maxDifference(dual, primal)).toBeLessThan(TINY);
  });

  test.each([
    [4, 32, 4],
    [20, 6, 6],
  ])('on %i centres with axes = %i stores %i planes a class', async (centres, axes, each) => {
    const { planes } = await fitMethod(id, problemOf(table, RBF, table.rows.slice(0, centres)), { axes });
    expect(planes.map((plane) => plane.length)).toEqual(Array(3 * each).fill(centres + 1));
  });

  test('refuses an exact kernel form of many rows', async () => {
    await expect(fitMethod(id, problemOf(blobs({ count: 1501 }), RBF))).rejects.toThrow(/--param centres=/);
  });
});
