// Partitions from which clustering starts. Each gives a key for every row, the same within a cluster.
import { kernelMatrix } from '../../linalg/kernel.ts';
import {
  apply,
  columnMeans,
  diagonalOf,
  type Matrix,
  plusDiagonal,
  selectRows,
  toRows,
  zeros,
} from '../../linalg/matrix.ts';
import { nearestNeighbours } from '../../linalg/neighbours.ts';
import { gram } from '../../linalg/products.ts';
import { addScaled, dot, range, scaled, spread, sum } from '../../linalg/vector.ts';
import { choleskyWithRidge } from '../../solvers/cholesky.ts';
import { largestEigenpair } from '../../solvers/eigen.ts';

/**
 * Ward's agglomeration (1963), by a chain of nearest neighbours (Murtagh 1983) and the Lance-Williams update. Equal rows
 * are never parted, so there may be fewer than `count` clusters.
 */
export function wardPartition(rows: Matrix, count: number): Int32Array {
  const n = rows.rows;
  const costs = kernelMatrix({ name: 'distance' }, rows, rows).data;
  const sizes = new Int32Array(n).fill(1);
  const merges: { kept: number; gone: number; cost: number }[] = [];
  const chain: number[] = [];
  while (merges.length < n - 1) {
    if (chain.length === 0) chain.push(sizes.findIndex((size) => size > 0));
    const tip = chain[chain.length - 1];
    const before = chain.at(-2) ?? -1;
    let nearest = before;
    for (let j = 0; j < n; j++) {
      if (sizes[j] > 0 && j !== tip && (nearest < 0 || costs[tip * n + j] < costs[tip * n + nearest])) nearest = j;
    }
    if (nearest !== before) {
      chain.push(nearest);
      continue;
    }
    chain.length -= 2;
    const cost = costs[tip * n + before];
    const joined = sizes[tip] + sizes[before];
    for (let j = 0; j < n; j++) {
      if (sizes[j] === 0) continue;
      const both = (sizes[tip] + sizes[j]) * costs[tip * n + j] + (sizes[before] + sizes[j]) * costs[before * n + j];
      costs[before * n + j] = (both - sizes[j] * cost) / (joined + sizes[j]);
      costs[j * n + before] = costs[before * n + j];
    }
    [sizes[before], sizes[tip]] = [joined, 0];
    merges.push({ kept: before, gone: tip, cost });
  }
  const parents = range(n);
  for (const [at, { kept, gone, cost }] of merges.sort((a, b) => a.cost - b.cost).entries()) {
    if (at < n - count || cost === 0) parents[gone] = kept;
  }
  const rootOf = (i: number): number => (parents[i] === i ? i : rootOf(parents[i]));
  return parents.map(rootOf);
}

/** Every row's distance to the plane that fits `near` best. */
function distancesToPlane(rows: Matrix, near: Int32Array): Float64Array {
  const local = selectRows(rows, near);
  const mean = columnMeans(local);
  for (const row of toRows(local)) addScaled(row, -1, mean);
  const scatter = gram(local);
  // The direction of least scatter is that of the inverse's largest eigenvalue.
  const lower = choleskyWithRidge(scatter, 1e-9 * sum(diagonalOf(scatter)) || 1);
  const { vector } = largestEigenpair(plusDiagonal(zeros(rows.columns, rows.columns), 1), lower);
  const normal = scaled(vector, 1 / Math.sqrt(dot(vector, vector)));
  const offset = dot(normal, mean);
  return apply(rows, normal).map((along) => Math.abs(along - offset));
}

/** Fits a plane around each row, or around a sample of them, and greedily picks those that lie near most rows. */
export function planesPartition(rows: Matrix, count: number, neighbours: number): Int32Array {
  const affordable = Math.max(4 * count, Math.min(500, Math.floor(2e5 / rows.columns ** 2)));
  const seeds = selectRows(rows, spread(range(rows.rows), affordable));
  const { indices, k } = nearestNeighbours(seeds, rows, neighbours, false);
  const roots = Array.from(range(seeds.rows), (r) =>
    distancesToPlane(rows, indices.subarray(r * k, (r + 1) * k)).map(Math.sqrt),
  );
  const best = new Float64Array(rows.rows).fill(Infinity);
  const keys = new Int32Array(rows.rows);
  const totalWith = (own: Float64Array) => {
    let total = 0;
    for (let j = 0; j < own.length; j++) total += Math.min(own[j], best[j]);
    return total;
  };
  for (let key = 0; key < count; key++) {
    const totals = roots.map(totalWith);
    const chosen = roots[totals.indexOf(Math.min(...totals))];
    for (let j = 0; j < best.length; j++) if (chosen[j] < best[j]) [best[j], keys[j]] = [chosen[j], key];
  }
  return keys;
}
