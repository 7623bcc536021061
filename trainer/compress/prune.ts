import { type Matrix, plusDiagonal, rowOf, selectColumns, selectRows, transpose, zeros } from '../linalg/matrix.ts';
import { gram, multiply } from '../linalg/products.ts';
import { applyScaler, columnStatistics, scalerOf } from '../linalg/scaler.ts';
import { addScaled, dot, range } from '../linalg/vector.ts';
import { choleskyWithRidge, whitenRows } from '../solvers/cholesky.ts';

// Elimination costs the cube of this; wider data is first cut by each column's own merit.
const MAX_TERMS = 768;
const RIDGE_A_ROW = 0.03;

const standardised = (rows: Matrix) => applyScaler(scalerOf(columnStatistics(rows), 'standard'), rows);

function withSquares({ data, rows, columns }: Matrix): Matrix {
  const terms = zeros(rows, 2 * columns);
  for (let at = 0; at < data.length; at++) {
    terms.data[2 * at] = data[at];
    terms.data[2 * at + 1] = data[at] ** 2;
  }
  return standardised(terms);
}

/**
 * Backward elimination in ridge regression: the term whose loss raises the squared error least goes first, and the rest
 * are refitted by a rank-one update. Gives the terms, the last to go first.
 */
function eliminate(terms: Matrix, moments: Matrix, weights: Float64Array): number[] {
  const size = terms.columns;
  const lower = choleskyWithRidge(gram(terms, weights), RIDGE_A_ROW * terms.rows);
  const inverse = gram(transpose(whitenRows(lower, plusDiagonal(zeros(size, size), 1))));
  const coefficients = multiply(inverse, moments);
  const alive = new Set(range(size));
  const cost = (j: number) => dot(rowOf(coefficients, j), rowOf(coefficients, j)) / inverse.data[j * (size + 1)];
  const dropped: number[] = [];
  while (alive.size > 0) {
    let [weakest, least] = [-1, Infinity];
    for (const j of alive) if (weakest < 0 || cost(j) < least) [weakest, least] = [j, cost(j)];
    alive.delete(weakest);
    dropped.push(weakest);
    const column = rowOf(inverse, weakest);
    for (const j of alive) {
      const share = column[j] / column[weakest];
      addScaled(rowOf(coefficients, j), -share, rowOf(coefficients, weakest));
      addScaled(rowOf(inverse, j), -share, column);
    }
  }
  return dropped.reverse();
}

/**
 * The columns, most useful first, for predicting `targets`. For a `curved` model a column also counts by its square,
 * since one that separates an inner class from an outer has no straight-line merit.
 */
export function rankColumns(rows: Matrix, targets: Matrix, weights: Float64Array, curved: boolean): Int32Array {
  const terms = curved ? withSquares(standardised(rows)) : standardised(rows);
  const weighted = {
    ...targets,
    data: targets.data.map((value, at) => value * weights[Math.floor(at / targets.columns)]),
  };
  const moments = transpose(multiply(transpose(weighted), terms));
  const merits = Float64Array.from(range(terms.columns), (j) => dot(rowOf(moments, j), rowOf(moments, j)));
  const byMerit = range(terms.columns).sort((i, j) => merits[j] - merits[i] || i - j);
  const kept = byMerit.subarray(0, MAX_TERMS);
  const order = eliminate(selectColumns(terms, kept), selectRows(moments, kept), weights);
  const ranked = [...order.map((j) => kept[j]), ...byMerit.subarray(MAX_TERMS)];
  return Int32Array.from(new Set(ranked.map((term) => (curved ? term >> 1 : term))));
}
