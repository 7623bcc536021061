import code from '#wasm/layers';
import { canRun, instantiate } from '../../base/webassembly.ts';
import type { Rows } from './backend.ts';

/** The functions of assembly/index.ts, which names their arguments. */
type Loops = Record<
  'affine' | 'decay' | 'distances' | 'exponents' | 'largest' | 'rank' | 'scale',
  (...args: number[]) => void
>;

/** The SIMD loops and the memory that they work in. It never grows, so views of it stay valid. */
export interface SimdMemory {
  loops: Loops;
  vector(length: number): Float32Array;
  rows(width: number): Rows;
}

export const TILE = 16;

export function hasSimd(): boolean {
  return canRun(code);
}

/** An upper bound on the numbers that a matrix takes once it is padded to tiles. */
export function paddedSize(rows: number, columns: number): number {
  return (rows + 2 * TILE) * (columns + TILE) + 4 * TILE;
}

/** The numbers that a vector takes. The loops run whole tiles, so each vector is followed by a spare one. */
export function paddedWidth(width: number): number {
  return TILE * (Math.ceil(width / TILE) + 1);
}

/** The address of the first row, and the bytes from each row to the next. */
export function placeOf(rows: Rows): [number, number] {
  return [rows[0].byteOffset, (rows[1] ?? rows[0]).byteOffset - rows[0].byteOffset];
}

/** Room for `capacity` numbers, and for up to `batch` rows at once: one, or an even number. */
export function createSimdMemory(capacity: number, batch: number): SimdMemory {
  const { exports, memory } = instantiate<Loops>(code, 4 * capacity);
  let used = 0;
  const vector = (length: number) => {
    const view = new Float32Array(memory.buffer, 4 * used, length);
    used += paddedWidth(length);
    return view;
  };
  return { loops: exports, vector, rows: (width) => Array.from({ length: batch }, () => vector(width)) };
}
