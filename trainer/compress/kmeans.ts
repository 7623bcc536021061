import type { Random } from '../base/random.ts';
import { kernelEvaluator, nearestFinder } from '../linalg/kernel.ts';
import { fromRows, type Matrix, rowOf, selectRows, toRows, zeros } from '../linalg/matrix.ts';
import { addScaled, range, sum } from '../linalg/vector.ts';

const ITERATIONS = 10;
// More rows than this for each centre hardly move it.
const ROWS_A_CENTRE = 60;

/** Each seed is drawn with a chance that grows with its squared distance from the earlier ones (k-means++). */
function seedCentres(points: Matrix, count: number, random: Random): Matrix {
  const distancesTo = kernelEvaluator({ name: 'distance' }, points);
  const nearest = new Float64Array(points.rows).fill(Infinity);
  const distances = new Float64Array(points.rows);
  const chosen = [random.below(points.rows)];
  while (chosen.length < count) {
    distancesTo(rowOf(points, chosen[chosen.length - 1]), distances);
    for (let i = 0; i < nearest.length; i++) nearest[i] = Math.min(nearest[i], distances[i]);
    let mass = random.next() * sum(nearest);
    if (mass === 0) break;
    let pick = -1;
    while (mass > 0 && pick < nearest.length - 1) mass -= nearest[++pick];
    chosen.push(pick);
  }
  return selectRows(points, chosen);
}

/** Lloyd's k-means on a sample of the given rows. It gives fewer centres if there are fewer distinct rows. */
export function kmeans(rows: Matrix, members: Int32Array, count: number, random: Random): Matrix {
  const sampleSize = Math.max(500, ROWS_A_CENTRE * count);
  const points = selectRows(rows, random.shuffle(members.slice()).subarray(0, sampleSize));
  const centres = seedCentres(points, count, random);
  const nearestOf = nearestFinder(points);
  const { data, columns } = points;
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    const { owners } = nearestOf(centres);
    const sums = zeros(centres.rows, centres.columns);
    const sizes = new Int32Array(centres.rows);
    for (let i = 0; i < points.rows; i++) {
      for (let j = 0, to = owners[i] * columns; j < columns; j++) sums.data[to + j] += data[i * columns + j];
      sizes[owners[i]]++;
    }
    for (const [j, size] of sizes.entries()) {
      if (size > 0) addScaled(rowOf(centres, j).fill(0), 1 / size, rowOf(sums, j));
    }
  }
  return centres;
}

/** Up to `count` centres, shared out among the classes by the root of their sizes, so that rare ones get some. */
export function classCentres(rows: Matrix, members: Int32Array[], count: number, random: Random): Matrix {
  if (count < members.length) return kmeans(rows, range(rows.rows), count, random);
  const shares = members.map(() => 1);
  const claim = (k: number) => (shares[k] < members[k].length ? Math.sqrt(members[k].length) / (shares[k] + 0.5) : 0);
  for (let left = Math.min(count, rows.rows) - members.length; left > 0; left--) {
    let neediest = 0;
    for (let k = 1; k < members.length; k++) if (claim(k) > claim(neediest)) neediest = k;
    shares[neediest]++;
  }
  return fromRows(members.flatMap((own, k) => toRows(kmeans(rows, own, shares[k], random))));
}
