import { requireMemory } from './memory.ts';
import { addScaled, dot } from './vector.ts';

/** Row-major float64 numbers. */
export interface Matrix {
  readonly rows: number;
  readonly columns: number;
  readonly data: Float64Array;
}

export function zeros(rows: number, columns: number): Matrix {
  requireMemory(8 * rows * columns, `a matrix of ${rows} by ${columns}`);
  return { rows, columns, data: new Float64Array(rows * columns) };
}

/** A row for each label, with a 1 in its column. */
export function oneHot(labels: Int32Array, columns: number): Matrix {
  const matrix = zeros(labels.length, columns);
  for (let i = 0; i < labels.length; i++) matrix.data[i * columns + labels[i]] = 1;
  return matrix;
}

export function fromRows(rows: readonly ArrayLike<number>[], columns = rows[0].length): Matrix {
  const matrix = zeros(rows.length, columns);
  for (const [i, row] of rows.entries()) matrix.data.set(row, i * columns);
  return matrix;
}

/** A view, not a copy. */
export function rowOf({ data, columns }: Matrix, row: number): Float64Array {
  return data.subarray(row * columns, (row + 1) * columns);
}

export function toRows(matrix: Matrix): Float64Array[] {
  return Array.from({ length: matrix.rows }, (_, row) => rowOf(matrix, row));
}

/** A view of the rows from `from` up to `to`. */
export function sliceRows({ data, columns }: Matrix, from: number, to: number): Matrix {
  return { rows: to - from, columns, data: data.subarray(from * columns, to * columns) };
}

export function selectRows({ data, columns }: Matrix, indices: ArrayLike<number>): Matrix {
  const picked = zeros(indices.length, columns);
  for (let i = 0, to = 0; i < indices.length; i++) {
    for (let from = indices[i] * columns, end = from + columns; from < end; ) picked.data[to++] = data[from++];
  }
  return picked;
}

export function selectColumns({ data, rows, columns }: Matrix, indices: ArrayLike<number>): Matrix {
  const picked = zeros(rows, indices.length);
  for (let i = 0, to = 0; i < rows; i++) {
    for (let j = 0; j < indices.length; j++) picked.data[to++] = data[i * columns + indices[j]];
  }
  return picked;
}

export function transpose({ data, rows, columns }: Matrix): Matrix {
  const result = zeros(columns, rows);
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) result.data[j * rows + i] = data[i * columns + j];
  return result;
}

/** The sum of factor * matrix over the terms, which have one shape. */
export function combine(...terms: [factor: number, matrix: Matrix][]): Matrix {
  const { rows, columns, data } = terms[0][1];
  // Copying is many times faster than a loop, and most sums have a term whose factor is 1.
  const copied = terms.findIndex(([factor]) => factor === 1);
  const total = copied < 0 ? new Float64Array(data.length) : terms[copied][1].data.slice();
  for (const [at, [factor, matrix]] of terms.entries()) if (at !== copied) addScaled(total, factor, matrix.data);
  return { rows, columns, data: total };
}

export function plusDiagonal(matrix: Matrix, value: number): Matrix {
  const result = combine([1, matrix]);
  for (let i = 0; i < result.rows; i++) result.data[i * (result.columns + 1)] += value;
  return result;
}

export function diagonalOf({ data, rows, columns }: Matrix): Float64Array {
  return Float64Array.from({ length: rows }, (_, i) => data[i * (columns + 1)]);
}

/** A x. */
export function apply(matrix: Matrix, x: Float64Array): Float64Array {
  const result = new Float64Array(matrix.rows);
  for (let i = 0; i < matrix.rows; i++) result[i] = dot(rowOf(matrix, i), x);
  return result;
}

/** A' x: the rows, weighted by x and summed. */
export function applyTransposed(matrix: Matrix, x: ArrayLike<number>): Float64Array {
  const result = new Float64Array(matrix.columns);
  for (let i = 0; i < matrix.rows; i++) if (x[i] !== 0) addScaled(result, x[i], rowOf(matrix, i));
  return result;
}

export function columnMeans(matrix: Matrix): Float64Array {
  return applyTransposed(matrix, new Float64Array(matrix.rows).fill(1 / matrix.rows));
}
