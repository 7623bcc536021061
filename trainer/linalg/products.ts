import { type Matrix, rowOf, transpose, zeros } from './matrix.ts';
import { roundUp, scratch } from './simd.ts';
import { range } from './vector.ts';

// Rows a block: enough to repay the copy into WebAssembly, few enough to stay in cache.
const BLOCK = 64;
// Picked rows within so many of each other are copied in one piece, with those between them.
const SPAN = 6 * BLOCK;

/** A B. */
export function multiply(a: Matrix, b: Matrix): Matrix {
  const result = zeros(a.rows, b.columns);
  const depth = a.columns;
  if (depth === 0) return result;
  const width = roundUp(b.columns, 4);
  const aAt = depth * width;
  const cAt = roundUp(aAt + BLOCK * depth, 4);
  const memory = scratch.reserve(cAt + BLOCK * width).fill(0, 0, cAt);
  for (let i = 0; i < depth; i++) memory.set(rowOf(b, i), i * width);
  for (let from = 0; from < a.rows; from += BLOCK) {
    const count = Math.min(BLOCK, a.rows - from);
    memory.set(a.data.subarray(from * depth, (from + count) * depth), aAt);
    memory.fill(0, cAt, cAt + BLOCK * width);
    scratch.loops.product64(roundUp(count, 4), width, depth, 8 * aAt, 0, 0, 8 * cAt, 0);
    for (let i = 0, to = from * b.columns; i < count; i++) {
      for (let at = cAt + i * width, end = at + b.columns; at < end; ) result.data[to++] = memory[at++];
    }
  }
  return result;
}

/** A B'. */
export function multiplyTransposed(a: Matrix, b: Matrix): Matrix {
  return multiply(a, transpose(b));
}

/** A' W A: the sum of weight * row row' over the rows. Weights are not negative, and 1 if absent. */
export function gram(a: Matrix, weights?: ArrayLike<number>): Matrix {
  return sumOfSquares(a, a.columns, range(a.rows), weights);
}

/** The sum of weight * p p' over the rows at the ascending positions `picks`, with p = [row, 1]. */
export function gramWithOnes(a: Matrix, picks: Int32Array, weights: ArrayLike<number>): Matrix {
  return sumOfSquares(a, a.columns + 1, picks, weights);
}

/** A row is filled up to `columns` with a 1. */
function sumOfSquares(a: Matrix, columns: number, picks: Int32Array, weights?: ArrayLike<number>): Matrix {
  const { data, columns: own } = a;
  const result = zeros(columns, columns);
  const width = roundUp(columns, 4);
  const sumAt = BLOCK * width;
  const picksAt = sumAt + width * width;
  const rowsAt = picksAt + 2 * BLOCK;
  const memory = scratch.reserve(rowsAt + SPAN * own).fill(0, 0, picksAt);
  for (let from = 0; from < picks.length; from += BLOCK) {
    const count = Math.min(BLOCK, picks.length - from);
    const [first, last] = [picks[from], picks[from + count - 1]];
    const areClose = last - first < SPAN;
    if (areClose) memory.set(data.subarray(first * own, (last + 1) * own), rowsAt);
    for (let i = 0; i < count; i++) {
      const row = picks[from + i];
      const at = rowsAt + (areClose ? row - first : i) * own;
      if (!areClose) memory.set(rowOf(a, row), at);
      memory[picksAt + 2 * i] = 8 * at;
      memory[picksAt + 2 * i + 1] = weights ? weights[row] : 1;
    }
    scratch.loops.weighRows64(8 * picksAt, count, own, columns - own, width, 0);
    scratch.loops.product64(width, width, count, 0, 1, 0, 8 * sumAt, 1);
  }
  for (let i = 0; i < columns; i++) {
    for (let j = 0; j <= i; j++) {
      const value = memory[sumAt + i * width + j];
      result.data[i * columns + j] = value;
      result.data[j * columns + i] = value;
    }
  }
  return result;
}
