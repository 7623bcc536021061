import { TwinedgeError } from '../../schemas/errors.ts';
import { diagonalOf, type Matrix, plusDiagonal, rowOf, zeros } from '../linalg/matrix.ts';
import { scratch } from '../linalg/simd.ts';
import { dot, largest } from '../linalg/vector.ts';

// A pivot this small against its diagonal entry is rounding error, not information.
const PIVOT_FLOOR = 1e-14;

/** The lower triangle L with L L' = A, or undefined if A is not positive definite. */
export function cholesky(matrix: Matrix): Matrix | undefined {
  const size = matrix.rows;
  const memory = scratch.reserve(size * size);
  memory.set(matrix.data);
  if (!scratch.loops.cholesky64(0, size, PIVOT_FLOOR)) return undefined;
  const lower = zeros(size, size);
  for (let i = 0; i < size; i++) lower.data.set(memory.subarray(i * size, i * size + i + 1), i * size);
  return lower;
}

/** The factor of A + ridge I. If that is singular, the ridge rises tenfold until it is not, and `warn` is told. */
export function choleskyWithRidge(matrix: Matrix, ridge: number, warn?: (message: string) => void): Matrix {
  const scale = largest(diagonalOf(matrix)) || 1;
  if (!Number.isFinite(scale)) throw new TwinedgeError('the numbers overflowed; scale the data (--scale standard)');
  for (let used = ridge; used <= Math.max(ridge, scale); used = Math.max(10 * used, 1e-13 * scale)) {
    const lower = cholesky(plusDiagonal(matrix, used));
    if (!lower) continue;
    if (used !== ridge) warn?.(`a system was singular with a ridge of ${ridge}, so ${used.toPrecision(2)} was used`);
    return lower;
  }
  throw new TwinedgeError('a system of equations has no stable solution; scale the data or raise the ridge');
}

/** L^-1 b. */
export function solveLower(lower: Matrix, b: Float64Array): Float64Array {
  const x = b.slice();
  for (let i = 0; i < lower.rows; i++) {
    const row = rowOf(lower, i);
    x[i] = (x[i] - dot(row.subarray(0, i), x)) / row[i];
  }
  return x;
}

/** L'^-1 b. */
export function solveUpper({ data, rows }: Matrix, b: Float64Array): Float64Array {
  const x = b.slice();
  for (let i = rows - 1; i >= 0; i--) {
    const value = x[i] / data[i * rows + i];
    x[i] = value;
    for (let j = 0; j < i; j++) x[j] -= value * data[i * rows + j];
  }
  return x;
}

/** A^-1 b, given the factor of A. */
export function solveFactored(lower: Matrix, b: Float64Array): Float64Array {
  return solveUpper(lower, solveLower(lower, b));
}

/** L^-1 x for every row x, so that dot products of the results are x' A^-1 x. */
export function whitenRows(lower: Matrix, rows: Matrix): Matrix {
  const size = lower.rows;
  const at = size * size;
  const result = zeros(rows.rows, size);
  const memory = scratch.reserve(at + size);
  const x = memory.subarray(at, at + size);
  memory.set(lower.data);
  for (let i = 0; i < rows.rows; i++) {
    x.set(rowOf(rows, i));
    scratch.loops.forward64(0, size, size, 8 * at);
    result.data.set(x, i * size);
  }
  return result;
}
