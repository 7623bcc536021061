import code from '#wasm/signal';
import { tryInstantiate } from '../../../base/webassembly.ts';
import { LARGEST_FLOAT32, type Loops } from './loops.ts';

type Name = Exclude<keyof Loops, 'floats' | 'doubles' | 'integers'>;
type Exports = Record<Name, (...pointersAndCounts: number[]) => void>;

const VECTOR_BYTES = 16;

/** WebAssembly SIMD over one memory of `bytes`, or undefined without either. It never grows, so views stay valid. */
export function createSimdLoops(bytes: number): Loops | undefined {
  const instance = tryInstantiate<Exports>(code, bytes);
  if (!instance) return undefined;
  const { exports, memory } = instance;
  let used = 0;

  // The loops write whole vectors, so each array is rounded up to them.
  function reserve(size: number): number {
    const offset = used;
    used += VECTOR_BYTES * Math.ceil(size / VECTOR_BYTES);
    return offset;
  }

  const pass = (name: Name, ...values: (number | ArrayBufferView)[]) =>
    exports[name].bind(undefined, ...values.map((value) => (typeof value === 'number' ? value : value.byteOffset)));

  return {
    floats: (length) => new Float32Array(memory.buffer, reserve(4 * length), length),
    doubles: (length) => new Float64Array(memory.buffer, reserve(8 * length), length),
    integers: (length) => new Int32Array(memory.buffer, reserve(4 * length), length),
    channel: (window, channel, samples) =>
      pass(
        'channel',
        window.subarray(channel),
        window.length / samples.length,
        samples.length,
        LARGEST_FLOAT32,
        samples,
      ),
    magnitude(window, axes, samples) {
      const starts = axes.map((axis) => window.subarray(axis));
      return pass('magnitude', ...starts, window.length / samples.length, samples.length, LARGEST_FLOAT32, samples);
    },
    runSums: (values, edges, sums) => pass('runSums', values, edges, edges.length - 1, sums),
    moments: (samples, means, centred, sums) => pass('moments', samples, samples.length, means, centred, sums),
    products: (first, second, size, sums) => pass('products', first, second, size, sums),
    spectrum: (centred, { taper, places, data, roots, power }) =>
      pass('spectrum', centred, taper, places, data, data.length, roots, power),
    ranked(samples, ranks, out) {
      const size = samples.length;
      const buckets = (size >> 1) + 1;
      const scratch = [reserve(8 * buckets), buckets, reserve(8 * size), reserve(4 * size + VECTOR_BYTES)];
      return pass('ranked', samples, size, ranks, ranks.length, out, ...scratch);
    },
  };
}
