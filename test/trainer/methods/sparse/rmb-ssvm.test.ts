import { expect, test } from 'vitest';
import { heldRows } from '../../../../trainer/linalg/kernel-rows.ts';
import { fromRows, toRows } from '../../../../trainer/linalg/matrix.ts';
import { dot, squaredDistance, sum } from '../../../../trainer/linalg/vector.ts';
import { slopesOf, tryCentres } from '../../../../trainer/methods/sparse/radius-margin.ts';
import { blobs, problemOf } from '../../../support/tables.ts';
import { fitMethod, outputsOf, RBF } from '../fitting.ts';

const table = blobs({ count: 70, radius: 1.5 });
const problem = problemOf(table, RBF);
const centres = [3, 10, 21, 40];
const settingsOf = (radius) => ({ c: 4, delta: 1, radius });

test.each(['ball', 'pairwise'])('%s: J falls at each swap, and the model has m training rows', async (radius) => {
  const solution = await fitMethod('rmb-ssvm', problem, { centres: 5, init: 'spread', radius });
  const { history, map, objectives, planes } = solution;
  expect(history.length).toBeGreaterThan(1);
  for (let i = 1; i < history.length; i++) expect(history[i]).toBeLessThan(history[i - 1]);
  const stored = new Set(toRows(map.centres).map(String));
  expect(table.rows.filter((row) => stored.has(String(row)))).toHaveLength(5);

  const beta = planes[0].subarray(0, 5);
  const squaredNorm = dot(
    beta,
    outputsOf(solution, map.centres).map((f) => f - planes[0][5]),
  );
  const loss = sum(outputsOf(solution, problem.rows).map((f, i) => Math.max(0, 1 - problem.signs()[i] * f)));
  expect(squaredNorm / 2 + 4 * loss).toBeCloseTo(objectives[2], 6);
  expect(objectives[2]).toBeGreaterThan((await fitMethod('svm', problem, { c: 4 })).objectives[0]);
});

test.each(['greedy', 'spread'])('%s: centres are cut to the rank, where it is the full SVM', async (init) => {
  const { map, objectives } = await fitMethod('rmb-ssvm', problemOf(table), { centres: 1000, init });
  expect(map.centres.rows).toBe(4);
  expect(objectives[2]).toBeCloseTo((await fitMethod('svm', problemOf(table), { c: 4 })).objectives[0], 6);
});

test.each(['ball', 'pairwise'])('%s: the slope is zero on the centres, and a finite difference of J', (radius) => {
  const slopes = slopesOf(problem.kernelRows(), tryCentres(problem, centres, settingsOf(radius), {}), 1);
  for (const k of centres) expect(slopes[k]).toBeCloseTo(0, 8);

  // The moved centre is an extra row and column of K.
  const boundAt = (k, step) => {
    const moved = (row) => [...row, row[centres[1]] + step * row[k]];
    const rows = table.rows.map((_, i) => moved(problem.kernelRows().row(i)));
    rows.push(rows[centres[1]].map((value, j) => value + step * rows[k][j]));
    const weights = Float64Array.of(...problem.weights, 0);
    const signs = () => Float64Array.of(...problem.signs(), 1);
    const extended = { weights, signs, kernelRows: () => heldRows(fromRows(rows)) };
    return tryCentres(extended, centres.with(1, 70), settingsOf(radius), {});
  };
  // The extra point has no weight in the SVM. The radius is taken without it, at the same multipliers.
  const { g } = tryCentres(problem, centres, settingsOf(radius), {});
  const bound = ({ points, marginTerm }) => {
    const rows = toRows(points).slice(0, 70);
    const spread = sum(rows.flatMap((p, i) => rows.map((q, j) => (g[i] * g[j] * squaredDistance(p, q)) / 2)));
    return (spread + 1 / 4) * marginTerm;
  };
  for (const k of [0, 33])
    expect((bound(boundAt(k, 1e-5)) - bound(boundAt(k, -1e-5))) / 2e-5).toBeCloseTo(slopes[k], 3);
});

test('the pairwise radius is half the largest distance, and brackets that of the ball', () => {
  const [pairwise, ball] = ['pairwise', 'ball'].map((radius) =>
    tryCentres(problem, centres, { c: 4, delta: 0, radius }, {}),
  );
  const points = toRows(ball.points);
  const widest = Math.max(...points.flatMap((p) => points.map((q) => squaredDistance(p, q))));
  expect(pairwise.radiusTerm).toBeCloseTo(widest / 4, 12);
  expect(ball.radiusTerm).toBeGreaterThanOrEqual(pairwise.radiusTerm - 1e-9);
  expect(ball.radiusTerm).toBeLessThanOrEqual(2 * pairwise.radiusTerm);
});
