import { kernelEvaluator } from './kernel.ts';
import { type Matrix, rowOf, zeros } from './matrix.ts';

/** Query i's neighbours stand at i * k up to (i + 1) * k, nearest first. */
export interface Neighbours {
  indices: Int32Array;
  /** Squared. */
  distances: Float64Array;
  /** As many as were asked for, or all that there are. */
  k: number;
}

/**
 * The k nearest points of each query; on a tie, the lowest index. With `skipSelf`, query i is point i, and is not its
 * own neighbour (though a duplicate of it is).
 */
export function nearestNeighbours(queries: Matrix, points: Matrix, k: number, skipSelf: boolean): Neighbours {
  const kept = Math.max(0, Math.min(k, points.rows - (skipSelf ? 1 : 0)));
  const distances = zeros(queries.rows, kept).data;
  const indices = new Int32Array(distances.length);
  const measure = kernelEvaluator({ name: 'distance' }, points);
  const all = new Float64Array(points.rows);
  for (let i = 0; kept > 0 && i < queries.rows; i++) {
    measure(rowOf(queries, i), all);
    const [from, to] = [i * kept, (i + 1) * kept];
    keepSmallest(all, skipSelf ? i : -1, indices.subarray(from, to), distances.subarray(from, to));
  }
  return { indices, distances, k: kept };
}

/** Fills `smallest` with the least values in ascending order, and `indices` with their positions. */
function keepSmallest(values: Float64Array, skipped: number, indices: Int32Array, smallest: Float64Array): void {
  const last = smallest.length - 1;
  let filled = 0;
  // No value compares as at least NaN, so all are taken until the list is full.
  let bar = Number.NaN;
  for (let j = 0, count = values.length; j < count; j++) {
    const value = values[j];
    if (value >= bar || j === skipped) continue;
    let at = filled > last ? last : filled++;
    for (; at > 0 && smallest[at - 1] > value; at--) {
      smallest[at] = smallest[at - 1];
      indices[at] = indices[at - 1];
    }
    smallest[at] = value;
    indices[at] = j;
    if (filled > last) bar = smallest[last];
  }
}
