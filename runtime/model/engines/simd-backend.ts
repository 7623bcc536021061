import type { Backend } from './backend.ts';
import { plainBackend } from './plain-backend.ts';
import { placeOf, type SimdMemory, TILE } from './simd-memory.ts';

const SIGN_BIT = 1 << 31;
// No input less such an offset overflows float32.
const MAX_OFFSET = 1e34;
// Limits on gamma |z|^2, for any centre and for their mean, within which products lose only an exponent's last bits.
const MAX_CENTRE_EXPONENT = 32;
const MAX_MEAN_EXPONENT = 1;

/** Each centre's |z|^2, if the centres lie so close around 0 that |x|^2 - 2 x.z + |z|^2 does not cancel. */
function lengthsIfNearZero(centres: Float32Array, width: number, gamma: number): Float64Array | undefined {
  const lengths = new Float64Array(centres.length / width);
  const mean = new Float64Array(width);
  for (let row = 0, at = 0; row < lengths.length; row++) {
    for (let i = 0; i < width; i++, at++) {
      lengths[row] += centres[at] * centres[at];
      mean[i] += centres[at] / lengths.length;
    }
  }
  const isCentred = gamma * mean.reduce((sum, value) => sum + value * value, 0) <= MAX_MEAN_EXPONENT;
  return isCentred && lengths.every((length) => gamma * length <= MAX_CENTRE_EXPONENT) ? lengths : undefined;
}

/** WebAssembly SIMD. */
export function createSimdBackend(memory: SimdMemory): Backend {
  const { loops, vector, rows } = memory;
  const { affine, decay, distances, exponents, largest, rank, scale } = loops;

  /** The centres times `factor` in tiles, each led by the centres' values in `heads`, if given. */
  function tiled(centres: Float32Array, width: number, factor = 1, heads?: Float64Array): number {
    const count = centres.length / width;
    const depth = heads ? width + 1 : width;
    const packed = vector(Math.ceil(count / TILE) * TILE * depth);
    for (let row = 0; row < count; row++) {
      let at = (row - (row % TILE)) * depth + (row % TILE);
      if (heads) {
        packed[at] = heads[row];
        at += TILE;
      }
      for (let i = 0; i < width; i++, at += TILE) packed[at] = factor * centres[row * width + i];
    }
    return packed.byteOffset;
  }

  return {
    engine: 'simd',
    rows,

    scale(x, columns, offset, factor, out) {
      if (offset.some((value) => Math.abs(value) > MAX_OFFSET)) {
        return plainBackend.scale(x, columns, offset, factor, out);
      }
      const quads = Math.ceil(columns.length / 4);
      const packed = vector(12 * quads);
      const places = new Int32Array(packed.buffer, packed.byteOffset, packed.length);
      for (let i = 0; i < 4 * quads; i++) {
        const at = 12 * (i >> 2) + (i & 3);
        places[at] = 4 * (columns[i] ?? columns[0]);
        packed[at + 4] = offset[i] ?? 0;
        packed[at + 8] = factor[i] ?? 0;
      }
      const [from, fromStride, table, to, toStride] = [...placeOf(x), packed.byteOffset, ...placeOf(out)];
      return (count) => scale(from, fromStride, table, quads, to, toStride, count);
    },

    affine(x, weights, bias, out) {
      const [width, outputs] = [x[0].length, out[0].length];
      const quads = Math.ceil(width / 4);
      const blockSize = 4 + 16 * quads;
      const packed = vector(Math.ceil(outputs / 4) * blockSize);
      for (let row = 0; row < outputs; row++) {
        const block = (row >> 2) * blockSize;
        packed[block + (row & 3)] = bias[row];
        for (let i = 0; i < width; i++) {
          packed[block + 4 + 16 * (i >> 2) + 4 * (row & 3) + (i & 3)] = weights[row * width + i];
        }
      }
      const [from, fromStride, table, to, toStride] = [...placeOf(x), packed.byteOffset, ...placeOf(out)];
      return (count) => affine(from, fromStride, quads, table, outputs, to, toStride, count);
    },

    distances(x, centres, out, gamma) {
      const width = x[0].length;
      const tiles = Math.ceil(out[0].length / TILE);
      const [from, fromStride, to, toStride] = [...placeOf(x), ...placeOf(out)];
      const factor = gamma === undefined ? 1 : Math.fround(-gamma * Math.LOG2E);
      const heads = gamma === undefined ? undefined : lengthsIfNearZero(centres, width, gamma)?.map((n) => factor * n);
      const table = heads ? tiled(centres, width, -2 * factor, heads) : tiled(centres, width);
      const sweep = heads ? exponents : distances;
      return (count) => {
        sweep(from, fromStride, width, table, tiles, to, toStride, factor, count);
        if (gamma !== undefined) decay(to, toStride, tiles, count);
      };
    },

    rank(x, sign, absolute, out) {
      const [width, from, fromStride, to, toStride] = [x[0].length, ...placeOf(x), ...placeOf(out)];
      const [keep, flip] = [absolute ? ~SIGN_BIT : -1, sign < 0 ? SIGN_BIT : 0];
      return (count) => rank(from, fromStride, width, keep, flip, to, toStride, count);
    },

    largest(x, out) {
      const [width, from, fromStride, to, toStride] = [x[0].length, ...placeOf(x), ...placeOf(out)];
      return (count) => largest(from, fromStride, width, to, toStride, count);
    },
  };
}
