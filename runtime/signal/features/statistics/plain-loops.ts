import { computeSpectrum } from './fft.ts';
import { LARGEST_FLOAT32, type Loops, Sum } from './loops.ts';
import { OrderStatistics } from './order.ts';

function saturate(value: number): number {
  return Math.abs(value) > LARGEST_FLOAT32 ? Math.sign(value) * LARGEST_FLOAT32 : value;
}

function channel(window: Float32Array, first: number, samples: Float64Array): void {
  const size = samples.length | 0;
  const channels = (window.length / size) | 0;
  // Adding 0 turns -0 into 0, so that a percentile's bits do not depend on how ties were ordered.
  for (let i = 0, at = first; i < size; i++, at += channels) samples[i] = saturate(window[at]) + 0;
}

function magnitude(window: Float32Array, axes: readonly number[], samples: Float64Array): void {
  const size = samples.length | 0;
  const channels = (window.length / size) | 0;
  for (let i = 0, at = 0; i < size; i++, at += channels) {
    const x = window[at + axes[0]];
    const y = window[at + axes[1]];
    const z = window[at + axes[2]];
    samples[i] = Math.fround(saturate(Math.sqrt(x * x + y * y + z * z)));
  }
}

function runSums(values: Float64Array, edges: Int32Array, sums: Float64Array): void {
  for (let run = 1; run < edges.length; run++) {
    const last = edges[run] - 1;
    let even = 0;
    let odd = 0;
    let i = edges[run - 1];
    for (; i < last; i += 2) {
      even += values[i];
      odd += values[i + 1];
    }
    if (i === last) even += values[i];
    sums[run - 1] = even + odd;
  }
}

function moments(samples: Float64Array, means: Float64Array, centred: Float64Array, sums: Float64Array): void {
  const size = samples.length | 0;
  const mean = means[0];
  const stepMean = means[1];
  for (let k = 0; k <= Sum.stepSigns; k++) sums[k] = 0;
  for (let parity = 0; parity < 2; parity++) {
    let squares = 0;
    let cubes = 0;
    let fourths = 0;
    let stepSquares = 0;
    let stepCubes = 0;
    let stepSizes = 0;
    let stepSigns = 0;
    for (let i = parity, to = parity; i < size; i += 2, to += 4) {
      const sample = samples[i];
      const value = sample - mean;
      const square = value * value;
      centred[to] = value;
      squares += square;
      cubes += square * value;
      fourths += square * square;
      if (i + 1 === size) break;
      const rise = samples[i + 1] - sample;
      const step = rise - stepMean;
      centred[to + 2] = step;
      stepSquares += step * step;
      stepCubes += step * step * step;
      stepSizes += Math.abs(rise);
      stepSigns = (stepSigns + +(rise > 0) - +(rise < 0)) | 0;
    }
    sums[Sum.squares] += squares;
    sums[Sum.cubes] += cubes;
    sums[Sum.fourths] += fourths;
    sums[Sum.stepSquares] += stepSquares;
    sums[Sum.stepCubes] += stepCubes;
    sums[Sum.stepSizes] += stepSizes;
    sums[Sum.stepSigns] += stepSigns;
  }
}

function products(first: Float64Array, second: Float64Array, size: number, sums: Float64Array): void {
  let even = 0;
  let odd = 0;
  let evenSteps = 0;
  let oddSteps = 0;
  for (let i = 0; i < 2 * size; i += 4) {
    even += first[i] * second[i];
    odd += first[i + 1] * second[i + 1];
    evenSteps += first[i + 2] * second[i + 2];
    oddSteps += first[i + 3] * second[i + 3];
  }
  sums[0] = even + odd;
  sums[1] = evenSteps + oddSteps;
}

/** For CPUs without SIMD, and processes that get no WebAssembly memory. */
export const plainLoops: Loops = {
  floats: (length) => new Float32Array(length),
  doubles: (length) => new Float64Array(length),
  integers: (length) => new Int32Array(length),
  channel: (window, first, samples) => () => channel(window, first, samples),
  magnitude: (window, axes, samples) => () => magnitude(window, axes, samples),
  runSums: (values, edges, sums) => () => runSums(values, edges, sums),
  moments: (samples, means, centred, sums) => () => moments(samples, means, centred, sums),
  products: (first, second, size, sums) => () => products(first, second, size, sums),
  spectrum: (centred, spectrum) => () => computeSpectrum(centred, spectrum),
  ranked(samples, ranks, out) {
    const order = new OrderStatistics(samples.length);
    return () => order.find(samples, ranks, out);
  },
};
