import { createRequire } from 'node:module';
import { TwinedgeError } from '../../schemas/errors.ts';
import { Random } from '../base/random.ts';
import { apply, applyTransposed, fromRows, type Matrix, rowOf, toRows, zeros } from '../linalg/matrix.ts';
import { addScaled, dot, range, scaled } from '../linalg/vector.ts';
import { solveLower, solveUpper } from './cholesky.ts';

const require = createRequire(import.meta.url);

// The residual at which an eigenpair is accepted, relative to its value.
const TOLERANCE = 1e-11;

/** All eigenvalues of a symmetric matrix, largest first, and a unit eigenvector in the matching row. For small sizes. */
export function symmetricEigen(matrix: Matrix): { values: Float64Array; vectors: Matrix } {
  // ml-matrix would iterate for ever on NaN.
  if (!matrix.data.every(Number.isFinite)) {
    throw new TwinedgeError('the numbers overflowed; scale the data (--scale standard)');
  }
  // Loaded on first use, as most commands never need it.
  const { EigenvalueDecomposition } = require('ml-matrix') as typeof import('ml-matrix');
  const rows = toRows(matrix).map((row) => Array.from(row));
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(rows, { assumeSymmetric: true });
  const order = Array.from(range(matrix.rows)).sort((i, j) => realEigenvalues[j] - realEigenvalues[i]);
  return {
    values: Float64Array.from(order, (i) => realEigenvalues[i]),
    vectors: fromRows(order.map((i) => eigenvectorMatrix.getColumn(i))),
  };
}

function tridiagonal(diagonal: number[], beside: number[]): Matrix {
  const size = diagonal.length;
  const matrix = zeros(size, size);
  for (let i = 0; i < size; i++) matrix.data[i * size + i] = diagonal[i];
  for (let i = 1; i < size; i++) {
    matrix.data[i * size + i - 1] = beside[i - 1];
    matrix.data[(i - 1) * size + i] = beside[i - 1];
  }
  return matrix;
}

/**
 * The largest value of u'Au / u'Bu, and its u: the top eigenpair of A u = value B u, scaled to u'Bu = 1. A is positive
 * semidefinite and may be singular; `lower` is the Cholesky factor L of B.
 *
 * Lanczos' method (1950) with full reorthogonalisation, on L^-1 A L'^-1. It takes some tens of products with A where a
 * full decomposition costs the cube of the size, and it is exact at the latest when its basis spans the space.
 */
export function largestEigenpair(a: Matrix, lower: Matrix): { value: number; vector: Float64Array } {
  const random = new Random(1);
  const start = Float64Array.from({ length: a.rows }, () => random.normal());
  const basis = [scaled(start, 1 / Math.sqrt(dot(start, start)))];
  const diagonal: number[] = [];
  const beside: number[] = [];
  for (let steps = 1, nextCheck = 6; ; steps++) {
    const latest = basis[steps - 1];
    const next = solveLower(lower, apply(a, solveUpper(lower, latest)));
    diagonal.push(dot(next, latest));
    // One pass leaves rounding error of the size of what it removed.
    for (let pass = 0; pass < 2; pass++) for (const known of basis) addScaled(next, -dot(next, known), known);
    const length = Math.sqrt(dot(next, next));
    const spanned = steps === a.rows || !(length > TOLERANCE * Math.abs(diagonal[0]));
    if (spanned || steps >= nextCheck) {
      const { values, vectors } = symmetricEigen(tridiagonal(diagonal, beside));
      const top = rowOf(vectors, 0);
      if (spanned || length * Math.abs(top[steps - 1]) <= TOLERANCE * values[0]) {
        return { value: values[0], vector: solveUpper(lower, applyTransposed(fromRows(basis), top)) };
      }
      nextCheck = 1.5 * steps;
    }
    beside.push(length);
    basis.push(scaled(next, 1 / length));
  }
}
