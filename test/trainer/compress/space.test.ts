import { expect, test } from 'vitest';
import { Random } from '../../../trainer/base/random.ts';
import { discriminantProjection, scatterOf } from '../../../trainer/compress/discriminant.ts';
import { classCentres } from '../../../trainer/compress/kmeans.ts';
import { rankColumns } from '../../../trainer/compress/prune.ts';
import { fromRows, toRows, transpose } from '../../../trainer/linalg/matrix.ts';
import { multiply } from '../../../trainer/linalg/products.ts';
import { blobs, maxDifference, problemOf, rings } from '../../support/tables.ts';

function ranking({ rows, labels }, curved) {
  const targets = fromRows(labels.map((label) => ['a', 'b', 'c'].map((name) => (name === label ? 1 : 0))));
  return [...rankColumns(fromRows(rows), targets, new Float64Array(rows.length).fill(1), curved)];
}

test('pruning keeps the two useful columns, and only one copy of each', () => {
  const { rows, labels } = blobs({ count: 300, classes: 3, columns: 8 });
  const withCopies = rows.map((row) => [7, ...row.toReversed(), row[0], row[0]]);
  const [first, second] = ranking({ rows: withCopies, labels }, false).map((j) => (j >= 8 ? 'x1' : j === 7 ? 'x2' : j));
  expect([first, second].sort()).toEqual(['x1', 'x2']);
});

test('pruning for a kernel sees columns that matter only by their size', () => {
  const { rows, labels } = rings({ columns: 8 });
  expect(
    ranking({ rows: rows.map((row) => row.toReversed()), labels }, true)
      .slice(0, 2)
      .sort(),
  ).toEqual([6, 7]);
});

test('the discriminant projection spans the class means, and makes each class round', () => {
  const problem = problemOf(blobs({ count: 3000, classes: 3, columns: 6 }));
  const scatter = scatterOf(problem.rows, problem.members());
  const projection = discriminantProjection(scatter, 1e-9, 4, new Random(1));
  const within = multiply(transpose(projection), multiply(scatter.within, projection));
  expect(maxDifference(within.data, [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1])).toBeLessThan(1e-6);
  for (const mean of toRows(multiply(scatter.means, projection))) {
    expect(Math.hypot(mean[0], mean[1])).toBeGreaterThan(2);
    expect(Math.hypot(mean[2], mean[3])).toBeLessThan(1e-6);
  }
});

test('k-means gives a rare class a centre, and no centre twice', () => {
  const rows = [...Array.from({ length: 400 }, (_, i) => [i % 3]), [100]];
  const problem = problemOf({ rows, labels: rows.map(([x]) => (x === 100 ? 'b' : 'a')) });
  const centres = classCentres(problem.rows, problem.members(), 10, new Random(1));
  expect(maxDifference(centres.data.toSorted(), [0, 1, 2, 100])).toBeLessThan(1e-9);
});
