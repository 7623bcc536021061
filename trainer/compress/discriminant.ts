import type { Random } from '../base/random.ts';
import { apply, columnMeans, combine, diagonalOf, fromRows, type Matrix, toRows, transpose } from '../linalg/matrix.ts';
import { gram } from '../linalg/products.ts';
import { addScaled, dot, mean, scaled } from '../linalg/vector.ts';
import { choleskyWithRidge, solveLower, solveUpper, whitenRows } from '../solvers/cholesky.ts';
import { classSpread } from './class-spread.ts';

export const MAX_DIMENSIONS = 32;
export const DEFAULT_SHRINKAGE = 0.1;
export const SHRINKAGES = [0.0003, 0.003, 0.02, DEFAULT_SHRINKAGE, 0.4, 1.5];

interface Scatter {
  /** The class means about their own mean. */
  means: Matrix;
  /** The covariance within classes. */
  within: Matrix;
}

export function scatterOf(rows: Matrix, members: Int32Array[]): Scatter {
  const { means, residuals } = classSpread(rows, members);
  const centre = columnMeans(means);
  for (const row of toRows(means)) addScaled(row, -1, centre);
  return { means, within: combine([1 / rows.rows, gram(residuals)]) };
}

const lengthOf = (vector: Float64Array) => Math.sqrt(dot(vector, vector));

function reject(vector: Float64Array, axes: Float64Array[]): Float64Array {
  for (const axis of axes) addScaled(vector, -dot(vector, axis), axis);
  return vector;
}

/**
 * A projection (columns by at most `dimensions`) on Fisher's discriminant directions, scaled so that a class's spread is
 * about 1. Distances depend only on the space that they span, so Gram-Schmidt on the whitened class means does instead
 * of an eigenproblem. Dimensions beyond the classes' take directions of large variance.
 */
export function discriminantProjection(
  scatter: Scatter,
  shrinkage: number,
  dimensions: number,
  random: Random,
): Matrix {
  const { means, within } = scatter;
  const variance = mean(diagonalOf(within)) + dot(means.data, means.data) / means.data.length;
  const lower = choleskyWithRidge(within, shrinkage * variance || 1);
  const rests = toRows(whitenRows(lower, means));
  const floor = 1e-6 * Math.max(...rests.map(lengthOf));
  const axes: Float64Array[] = [];
  while (axes.length < Math.min(dimensions, within.rows)) {
    let axis = rests.reduce((longest, rest) => (lengthOf(rest) > lengthOf(longest) ? rest : longest));
    if (lengthOf(axis) <= floor) {
      axis = axis.map(() => random.normal());
      for (let step = 0; step < 8; step++) {
        const image = solveLower(lower, apply(within, solveUpper(lower, axis)));
        axis = reject(addScaled(image, 1e-3, axis), axes);
        axis = scaled(axis, 1 / lengthOf(axis));
      }
    }
    axes.push(scaled(axis, 1 / lengthOf(axis)));
    for (const rest of rests) reject(rest, axes.slice(-1));
  }
  return transpose(fromRows(axes.map((axis) => solveUpper(lower, axis))));
}
