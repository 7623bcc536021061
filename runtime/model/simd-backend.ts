import code from '#wasm/layers';
import { canRun, instantiate } from '../webassembly.ts';
import type { Backend } from './backend.ts';

interface Loops {
  distances(x: number, width: number, centres: number, tiles: number, out: number): void;
  decay(values: number, tiles: number, gamma: number): void;
  affine(x: number, quads: number, weights: number, blocks: number, out: number): void;
}

const TILE = 16;

export function hasSimd(): boolean {
  return canRun(code);
}

/** An upper bound on the numbers that a matrix takes once it is padded to tiles. */
export function paddedSize(rows: number, columns: number): number {
  return (rows + 2 * TILE) * (columns + TILE) + 4 * TILE;
}

/** WebAssembly SIMD over one memory of `capacity` numbers. It never grows, so views of it stay valid. */
export function createSimdBackend(capacity: number): Backend {
  const { exports, memory } = instantiate<Loops>(code, 4 * capacity);
  const { affine, decay, distances } = exports;
  let used = 0;

  // The loops run whole tiles, so each vector is followed by a spare one.
  function vector(length: number): Float32Array {
    const view = new Float32Array(memory.buffer, 4 * used, length);
    used += TILE * (Math.ceil(length / TILE) + 1);
    return view;
  }

  return {
    vector,

    affine(x, weights, bias, out) {
      const width = x.length;
      const quads = Math.ceil(width / 4);
      const blocks = Math.ceil(out.length / 4);
      const blockSize = 4 + 16 * quads;
      const packed = vector(blocks * blockSize);
      for (let row = 0; row < out.length; row++) {
        const block = (row >> 2) * blockSize;
        packed[block + (row & 3)] = bias[row];
        for (let i = 0; i < width; i++) {
          packed[block + 4 + 16 * (i >> 2) + 4 * (row & 3) + (i & 3)] = weights[row * width + i];
        }
      }
      const [from, table, to] = [x.byteOffset, packed.byteOffset, out.byteOffset];
      return () => affine(from, quads, table, blocks, to);
    },

    distances(x, centres, out, gamma) {
      const width = x.length;
      const tiles = Math.ceil(out.length / TILE);
      const packed = vector(tiles * TILE * width);
      for (let row = 0; row < out.length; row++) {
        const start = (row - (row % TILE)) * width + (row % TILE);
        for (let i = 0; i < width; i++) packed[start + TILE * i] = centres[row * width + i];
      }
      const [from, table, to] = [x.byteOffset, packed.byteOffset, out.byteOffset];
      if (gamma === undefined) return () => distances(from, width, table, tiles, to);
      return () => {
        distances(from, width, table, tiles, to);
        decay(to, tiles, gamma);
      };
    },
  };
}
