import { type Kernel, kernelEvaluator, selfKernel } from './kernel.ts';
import { apply, applyTransposed, diagonalOf, type Matrix, rowOf } from './matrix.ts';
import { addScaled, dot } from './vector.ts';

/** A symmetric matrix that may be too large to hold, given a row at a time. */
export interface KernelRows {
  readonly diagonal: Float64Array;
  /** Do not change the row. It stays valid at least until two more have been asked for. */
  row(index: number): Float64Array;
  /** K u, where there is a quicker way than by rows. */
  times?(weights: ArrayLike<number>): Float64Array;
}

const CACHE_BYTES = 200 * 2 ** 20;

/** The rows that `compute` writes, of which the most recently used are kept. */
function cachedRows(diagonal: Float64Array, compute: (index: number, out: Float64Array) => void): KernelRows {
  const size = diagonal.length;
  const capacity = Math.max(3, Math.floor(CACHE_BYTES / (8 * size)));
  const cache = new Map<number, Float64Array>();
  return {
    diagonal,
    row(index) {
      let row = cache.get(index);
      if (row && capacity >= size) return row;
      if (row) cache.delete(index);
      else {
        if (cache.size < capacity) row = new Float64Array(size);
        else {
          const [[oldest, storage]] = cache;
          cache.delete(oldest);
          row = storage;
        }
        compute(index, row);
      }
      cache.set(index, row);
      return row;
    },
  };
}

/** The kernel matrix of `points`. */
export function kernelRows(kernel: Kernel, points: Matrix): KernelRows {
  const evaluate = kernelEvaluator(kernel, points);
  const diagonal = Float64Array.from({ length: points.rows }, (_, i) => selfKernel(kernel, rowOf(points, i)));
  const rows = cachedRows(diagonal, (index, out) => evaluate(rowOf(points, index), out));
  if (kernel.name !== 'linear') return rows;
  return { ...rows, times: (weights) => apply(points, applyTransposed(points, weights)) };
}

/** A symmetric matrix that is already in memory. */
export function heldRows(matrix: Matrix): KernelRows {
  return { diagonal: diagonalOf(matrix), row: (index) => rowOf(matrix, index) };
}

/** K u, from the rows whose weight is not zero. */
export function applyKernel(kernel: KernelRows, weights: ArrayLike<number>): Float64Array {
  if (kernel.times) return kernel.times(weights);
  const result = new Float64Array(kernel.diagonal.length);
  for (let i = 0; i < result.length; i++) if (weights[i] !== 0) addScaled(result, weights[i], kernel.row(i));
  return result;
}

/** sum_j weights_j k(z_j, x) over the rows z of `centres`, at every row x of `points`. */
export function kernelSum(kernel: Kernel, centres: Matrix, weights: Float64Array, points: Matrix): Float64Array {
  if (kernel.name === 'linear') return apply(points, applyTransposed(centres, weights));
  const evaluate = kernelEvaluator(kernel, centres);
  const values = new Float64Array(centres.rows);
  return Float64Array.from({ length: points.rows }, (_, i) => {
    evaluate(rowOf(points, i), values);
    return dot(values, weights);
  });
}
