import type { KernelFunction } from '../../schemas/layers.ts';
import { type Matrix, rowOf, zeros } from './matrix.ts';
import { roundUp, Workspace } from './simd.ts';
import { dot } from './vector.ts';

export type Kernel = KernelFunction | { name: 'linear' };

const TILE = 8;
const workspace = new Workspace();
// Whose points the workspace holds. Solvers ask one evaluator for many rows in turn, so they are seldom copied again.
let resident: symbol | undefined;

/** k(x, x). */
export function selfKernel(kernel: Kernel, x: Float64Array): number {
  if (kernel.name === 'rbf') return 1;
  if (kernel.name === 'distance') return 0;
  return kernel.name === 'poly' ? (kernel.gamma * dot(x, x) + kernel.coef0) ** kernel.degree : dot(x, x);
}

/** Lays the points out in tiles from the start of the memory. */
function upload(memory: Float64Array, { rows, columns, data }: Matrix): void {
  memory.fill(0, 0, roundUp(rows, TILE) * columns);
  for (let i = 0; i < rows; i++) {
    const start = (i - (i % TILE)) * columns + (i % TILE);
    for (let j = 0; j < columns; j++) memory[start + TILE * j] = data[i * columns + j];
  }
}

/** A function that gives each point's nearest among some centres, and the squared distance to it. */
export function nearestFinder(points: Matrix): (centres: Matrix) => { owners: Int32Array; distances: Float64Array } {
  const { rows, columns } = points;
  const padded = roundUp(rows, TILE);
  const [candidatesAt, distancesAt, ownersAt, centresAt] = [0, 1, 2, 3].map((k) => padded * (columns + k));
  const identity = Symbol();
  return (centres) => {
    const memory = workspace.reserve(centresAt + centres.data.length);
    const { loops } = workspace;
    if (resident !== identity) upload(memory, points);
    resident = identity;
    memory.fill(Infinity, distancesAt, ownersAt).fill(0, ownersAt, centresAt).set(centres.data, centresAt);
    for (let j = 0; j < centres.rows; j++) {
      loops.distances64(8 * (centresAt + j * columns), columns, 0, padded, 8 * candidatesAt);
      loops.keepNearer64(8 * candidatesAt, padded, j, 8 * distancesAt, 8 * ownersAt);
    }
    return {
      owners: new Int32Array(memory.subarray(ownersAt, ownersAt + rows)),
      distances: memory.slice(distancesAt, distancesAt + rows),
    };
  };
}

/** A function that writes k(x, z) to the start of `out`, for every row z of `points`. */
export function kernelEvaluator(kernel: Kernel, points: Matrix): (x: Float64Array, out: Float64Array) => void {
  const { rows, columns } = points;
  const padded = roundUp(rows, TILE);
  const outAt = padded * columns;
  const xAt = outAt + padded;
  const identity = Symbol();
  return (x, out) => {
    const memory = workspace.reserve(xAt + columns);
    const { loops } = workspace;
    if (resident !== identity) upload(memory, points);
    resident = identity;
    memory.set(x, xAt);
    if (kernel.name === 'rbf' || kernel.name === 'distance') {
      loops.distances64(8 * xAt, columns, 0, padded, 8 * outAt);
      if (kernel.name === 'rbf') loops.decay64(8 * outAt, padded, kernel.gamma);
    } else loops.dots64(8 * xAt, columns, 0, padded, 8 * outAt);
    out.set(memory.subarray(outAt, outAt + rows));
    if (kernel.name !== 'poly') return;
    for (let i = 0; i < rows; i++) {
      const base = kernel.gamma * out[i] + kernel.coef0;
      out[i] = base;
      for (let power = 1; power < kernel.degree; power++) out[i] *= base;
    }
  };
}

/** k(a_i, b_j) for every row of `a` and of `b`. */
export function kernelMatrix(kernel: Kernel, a: Matrix, b: Matrix): Matrix {
  const result = zeros(a.rows, b.rows);
  const evaluate = kernelEvaluator(kernel, b);
  for (let i = 0; i < a.rows; i++) evaluate(rowOf(a, i), rowOf(result, i));
  return result;
}
