import { combine, diagonalOf, type Matrix } from '../../linalg/matrix.ts';
import { gram } from '../../linalg/products.ts';
import { applyScaler, columnStatistics } from '../../linalg/scaler.ts';
import { addScaled, dot, sum } from '../../linalg/vector.ts';
import { choleskyWithRidge, solveLower } from '../../solvers/cholesky.ts';

// Heavy tails, so that one stray row cannot decide.
const FREEDOM = 8;
// Wider rows are taken to have independent columns.
const MAX_CORRELATED = 32;
const VARIANCE_FLOOR = 1e-3;

/** The log density, less a constant, of a Student's t with the mean and covariance of some standardised rows. */
export function logDensity(rows: Matrix): (row: Float64Array) => number {
  const { rows: count, columns } = rows;
  const { mean, deviation } = columnStatistics(rows);
  // Few rows look tighter and more correlated than their source is.
  const variances = deviation.map((own) => own ** 2 + 0.1 / count + VARIANCE_FLOOR);
  let diagonal: Float64Array = variances.map(Math.sqrt);
  let whiten = (step: Float64Array): Float64Array => step.map((value, j) => value / diagonal[j]);
  if (columns <= MAX_CORRELATED) {
    const centred = applyScaler({ offset: mean, factor: mean.map(() => 1) }, rows);
    const covariance = combine([1 / (count + columns / 4), gram(centred)]);
    for (let j = 0; j < columns; j++) covariance.data[j * (columns + 1)] = variances[j];
    const lower = choleskyWithRidge(covariance, 0);
    diagonal = diagonalOf(lower);
    whiten = (step) => solveLower(lower, step);
  }
  const logVolume = sum(diagonal.map(Math.log));
  return (row) => {
    const step = whiten(addScaled(row.slice(), -1, mean));
    return -logVolume - ((FREEDOM + columns) / 2) * Math.log1p(dot(step, step) / FREEDOM);
  };
}
