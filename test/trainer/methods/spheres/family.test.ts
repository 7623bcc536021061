import { describe, expect, test } from 'vitest';
import { TwinedgeError } from '../../../../schemas/errors.ts';
import { blobs, fitContext, maxDifference, problemOf } from '../../../support/tables.ts';
import { fitMethod, LINEAR, RBF } from '../fitting.ts';
import { fittedScores, POLY, scoresOf, shareOf } from './scores.ts';

const table = blobs({ count: 90, classes: 3, radius: 3 });
const fresh = blobs({ count: 90, classes: 3, radius: 3, seed: 2 });
const centres = blobs({ count: 24, classes: 3, seed: 3 }).rows;
const IDS = ['tsvh', 'thsvm', 'ldthsvm', 'tesvm', 'sc-ellipsoid'];

describe.each(IDS)('%s', (id) => {
  test.each([LINEAR, { ...RBF, gamma: 0.1 }, POLY])(
    'tells three classes apart on centres that are not rows: $name',
    async (kernel) => {
      const context = fitContext();
      const solution = await fitMethod(id, problemOf(table, kernel, centres), {}, context);
      const best = solution.decision.type === 'argmin' ? Math.min : Math.max;
      const winners = scoresOf(solution, fresh.rows).map((scores) => scores.indexOf(best(...scores)));
      expect(shareOf(winners, (winner, i) => winner === i % 3)).toBeGreaterThan(0.85);
      expect(context.warnings).toEqual([]);
    },
  );

  test('does not depend on the order of the rows', async () => {
    const reversed = { rows: table.rows.toReversed(), labels: table.labels.toReversed() };
    const scores = await fittedScores(id, reversed, LINEAR, {}, table.rows);
    expect(maxDifference(scores, await fittedScores(id, table, LINEAR))).toBeLessThan(1e-6);
  });

  test.each([LINEAR, RBF])(
    'copes with duplicate rows, constant columns and more columns than rows: $name',
    async (kernel) => {
      const wide = blobs({ count: 8, columns: 12 });
      const rows = [...wide.rows, ...wide.rows].map((row) => [...row, 5]);
      const scores = await fittedScores(id, { rows, labels: [...wide.labels, ...wide.labels] }, kernel);
      expect(scores.filter((score) => score > 0 && score < Infinity)).toHaveLength(32);
    },
  );
});

test.each(IDS.filter((id) => id !== 'ldthsvm'))('%s counts a row of weight 2 as two rows', async (id) => {
  const doubled = {
    rows: [...table.rows, ...table.rows.slice(0, 20)],
    labels: [...table.labels, ...table.labels.slice(0, 20)],
  };
  const weighted = problemOf(table, RBF);
  weighted.weights.fill(2, 0, 20);
  const scores = scoresOf(await fitMethod(id, weighted), fresh.rows).flat();
  expect(maxDifference(scores, await fittedScores(id, doubled, RBF, {}, fresh.rows))).toBeLessThan(1e-6);
});

test.each(['tsvh', 'thsvm'])('%s on a basis that spans the rows is close to its exact form', async (id) => {
  const reduced = await fitMethod(id, problemOf(table, POLY, table.rows.toReversed()));
  expect(maxDifference(scoresOf(reduced, table.rows).flat(), await fittedScores(id, table, POLY))).toBeLessThan(0.05);
});

test.each(['tsvh', 'thsvm', 'tesvm'])('%s says so when a sphere shrinks to a point', async (id) => {
  const same = { rows: table.rows.map(() => [0.1, 0.7]), labels: table.labels };
  for (const kernel of [LINEAR, RBF]) {
    const error = await fitMethod(id, problemOf(same, kernel)).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(TwinedgeError);
    expect(error.message).toMatch(/shrank to a point/);
  }
});
