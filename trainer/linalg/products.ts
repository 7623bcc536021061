import { type Matrix, rowOf, transpose, zeros } from './matrix.ts';
import { roundUp, scratch } from './simd.ts';

// Rows a block: enough to repay the copy into WebAssembly, few enough to stay in cache.
const BLOCK = 64;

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
  const { columns, data } = a;
  const result = zeros(columns, columns);
  const width = roundUp(columns, 4);
  const sumAt = BLOCK * width;
  const memory = scratch.reserve(sumAt + width * width).fill(0, 0, sumAt + width * width);
  for (let from = 0; from < a.rows; from += BLOCK) {
    const count = Math.min(BLOCK, a.rows - from);
    for (let i = 0, at = from * columns; i < count; i++) {
      const factor = weights ? Math.sqrt(weights[from + i]) : 1;
      for (let to = i * width, end = to + columns; to < end; ) memory[to++] = factor * data[at++];
    }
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
