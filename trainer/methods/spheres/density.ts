import { type Kernel, kernelEvaluator, selfKernel } from '../../linalg/kernel.ts';
import { type Matrix, rowOf, toRows, zeros } from '../../linalg/matrix.ts';
import { type Neighbours, nearestNeighbours } from '../../linalg/neighbours.ts';
import { gather, mean, range } from '../../linalg/vector.ts';
import type { Problem } from '../common/problem.ts';

// Linear and rbf neighbours depend on the rows alone, so every gamma shares them.
const known = new WeakMap<Matrix, Neighbours>();

/** The poly kernel does not keep the order of distances, so they are measured in its own space. */
function polyNeighbours(kernel: Kernel, rows: Matrix, k: number): Neighbours {
  const norms = Float64Array.from(toRows(rows), (x) => selfKernel(kernel, x));
  const evaluate = kernelEvaluator(kernel, rows);
  const everyRow = range(rows.rows);
  const all = new Float64Array(rows.rows);
  const distances = zeros(rows.rows, k).data;
  const indices = new Int32Array(distances.length);
  for (const i of everyRow) {
    evaluate(rowOf(rows, i), all);
    for (let j = 0; j < all.length; j++) all[j] = Math.max(0, norms[i] - 2 * all[j] + norms[j]);
    all[i] = Infinity;
    const reach = all.slice().sort()[k - 1];
    const near = everyRow.filter((j) => all[j] <= reach).sort((a, b) => all[a] - all[b] || a - b);
    indices.set(near.subarray(0, k), i * k);
    distances.set(gather(all, near.subarray(0, k)), i * k);
  }
  return { indices, distances, k };
}

/** Each row's nearest other rows, with their squared distances in the kernel's space. */
function kernelNeighbours({ kernel, rows }: Problem, k: number): Neighbours {
  if (kernel.name === 'poly') return polyNeighbours(kernel, rows, k);
  let plain = known.get(rows);
  if (plain?.k !== k) plain = nearestNeighbours(rows, rows, k, true);
  known.set(rows, plain);
  if (kernel.name !== 'rbf') return plain;
  return { ...plain, distances: plain.distances.map((distance) => -2 * Math.expm1(-kernel.gamma * distance)) };
}

/**
 * For each row, the sum of exp(-omega E / r) over those of its k nearest rows that share its class. E is the squared
 * distance to one of them, and r the mean of E to the k-th.
 */
export function localDensity(problem: Problem, k: number, omega: number): Float64Array {
  const { labels } = problem;
  const { indices, distances } = kernelNeighbours(problem, k);
  const reach = mean(Float64Array.from(labels, (_, i) => distances[(i + 1) * k - 1]));
  const decay = reach > 0 ? omega / reach : 0;
  return Float64Array.from(labels, (label, i) => {
    let density = 0;
    for (let at = i * k; at < (i + 1) * k; at++) {
      if (labels[indices[at]] === label) density += Math.exp(-decay * distances[at]);
    }
    return density;
  });
}
