import { expect, test } from 'vitest';
import { Random } from '../../../trainer/base/random.ts';
import { lower } from '../../../trainer/fit/lower.ts';
import { range, sum } from '../../../trainer/linalg/vector.ts';
import { sampleFor } from '../../../trainer/methods/common/sample.ts';
import { fitSpec } from '../../support/fit.ts';
import { blobs, datasetOf, problemOf } from '../../support/tables.ts';

const base = {
  method: 'lstsvm',
  kernel: 'rbf',
  params: { centres: 12 },
  scale: 'standard',
  basis: 'kmeans',
  precision: 'f32',
  seed: 1,
};
const learning = { noise: 0.1, sharpness: 1, shrinkage: 0.1, effort: 1 };
const table = blobs({ count: 90, classes: 3, columns: 8 });

test.each([
  [{}, ['k-means']],
  [{ basis: 'first', precision: 'f16' }, ['f16']],
  [{ features: 4, shrinkage: 0.1 }, ['pruned', 'projected', 'k-means']],
  [{ method: 'rbf-network' }, ['learned-centres']],
  [{ learning }, ['learned-centres']],
  [{ method: 'svm' }, ['condensed']],
  [{ method: 'svm', learning }, ['learned-centres', 'condensed']],
])('%j is reported as %j, and reads no held-out row', async (change, compression) => {
  const spoilt = { ...table, rows: table.rows.map((row, i) => (i < 60 ? row : row.map((value) => 9 * value + 50))) };
  const fits = [];
  for (const own of [table, spoilt]) fits.push(await fitSpec(datasetOf(own), range(60), { ...base, ...change }));
  expect(fits[0].training.compression).toEqual(compression);
  expect(fits[0].solution.map.centres.rows).toBe(12);
  const [clean, other] = fits.map(({ space, solution }) => lower(space, solution, 'f32'));
  expect(other).toEqual(clean);
});

test('a method given too many rows is solved on a weighted sample, and says so', async () => {
  const { warnings } = await fitSpec(datasetOf(table), range(90), { ...base, method: 'ssvm', sample: 50 });
  expect(warnings).toEqual([expect.stringMatching(/ssvm was solved on a weighted sample of \d+ of the 90 rows/)]);
});

test('a sample keeps a rare class and the share of each', () => {
  const { rows } = blobs({ count: 2000 });
  const problem = problemOf({ rows, labels: rows.map((_, i) => (i < 20 ? 'b' : 'a')) });
  const examples = { rows: problem.rows, labels: problem.labels, weights: problem.weights, classCount: 2 };
  const { labels, weights } = sampleFor(examples, 200, true, new Random(1));
  expect(labels.length).toBeLessThanOrEqual(200);
  expect(sum(labels)).toBe(20);
  expect(sum(weights.filter((_, i) => labels[i] === 1)) / sum(weights)).toBeCloseTo(0.01, 9);

  const balanced = { ...examples, weights: examples.weights.map((_, i) => (i < 20 ? 99 : 1)) };
  const repeated = sampleFor(balanced, 200, false, new Random(1));
  expect([sum(repeated.labels), sum(repeated.weights)]).toEqual([100, 200]);
});
