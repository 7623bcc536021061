// A decision needs only the two highest outputs of the last layer. Where its inputs lie from 0 to 1, all outputs are
// first taken in 16-bit integers, of which an instruction multiplies twice as many. Only those that this rounding could
// have kept from the first two places are then computed in float32, in the affine loop's order, so no bit changes.
//
// With x rounded to X = 2^14 x and the weights to W, an output is off by at most sum |W| / 2 + 2^14 sum x / 2.
import type { Backend } from './backend.ts';
import { placeOf, type SimdMemory } from './simd-memory.ts';

const ONE = 2 ** 14;
// The largest sum of an output's |W| and bias, with which it fits 32 bits.
const MAX_SUM = 2 ** 17 - 2 ** 8;
// Smaller layers gain nothing, and the loops take no larger ones.
const [MIN_INPUTS, MAX_INPUTS] = [64, 2 ** 14];
const [MIN_OUTPUTS, MAX_OUTPUTS] = [12, 64];

export function canScreen(inputs: number, outputs: number): boolean {
  return inputs >= MIN_INPUTS && inputs <= MAX_INPUTS && outputs >= MIN_OUTPUTS && outputs <= MAX_OUTPUTS;
}

/** The largest factor with which the weights fit 16 bits, and the outputs 32. */
function wholeFactor(weights: Float32Array, bias: Float32Array): number {
  const width = weights.length / bias.length;
  let factor = Number.MAX_VALUE;
  for (let row = 0; row < bias.length; row++) {
    let sum = Math.abs(bias[row]);
    for (let at = row * width; at < (row + 1) * width; at++) {
      sum += Math.abs(weights[at]);
      factor = Math.min(factor, (2 ** 15 - 1) / Math.abs(weights[at]));
    }
    factor = Math.min(factor, (MAX_SUM - width) / sum);
  }
  return factor;
}

export function screenOn({ loops, vector, rows }: SimdMemory): NonNullable<Backend['rankAffine']> {
  const { quantise, rank, roughAffine, settle } = loops;
  return (x, weights, bias, out) => {
    const [width, outputs] = [x[0].length, bias.length];
    if (!canScreen(width, outputs)) return undefined;
    const [quads, eights] = [Math.ceil(width / 4), Math.ceil(width / 8)];
    const factor = wholeFactor(weights, bias);
    const exact = vector(outputs * 4 * (quads + 1));
    const blockSize = 4 + 16 * eights;
    const { buffer, byteOffset: wholeTable, length } = vector(Math.ceil(outputs / 4) * blockSize);
    const [words, halves] = [
      new Int32Array(buffer, wholeTable, length),
      new Int16Array(buffer, wholeTable, 2 * length),
    ];
    for (let row = 0; row < outputs; row++) {
      const own = weights.subarray(row * width, (row + 1) * width);
      exact[row * 4 * (quads + 1)] = bias[row];
      exact.set(own, row * 4 * (quads + 1) + 4);
      const block = (row >> 2) * blockSize;
      words[block + (row & 3)] = Math.round(bias[row] * factor * ONE);
      for (let i = 0; i < width; i++) {
        halves[2 * (block + 4 + 16 * (i >> 3) + 4 * (row & 3) + (i & 3)) + ((i >> 2) & 1)] = Math.round(
          own[i] * factor,
        );
      }
    }
    // Both of two outputs can be off. The second term covers float32's own rounding.
    const slack = MAX_SUM + 64 * (width + 32);
    const [from, fromStride, table, to, toStride] = [...placeOf(x), exact.byteOffset, ...placeOf(out)];
    const [whole, wholeStride, rough, roughStride] = [...placeOf(rows(4 * eights + 4)), ...placeOf(rows(outputs))];
    const sums = whole + 16 * eights;
    return (count) => {
      quantise(from, fromStride, eights, whole, wholeStride, count);
      roughAffine(whole, wholeStride, eights, wholeTable, outputs, rough, roughStride, count);
      rank(rough, roughStride, outputs, -1, 0, to, toStride, count);
      settle(
        from,
        fromStride,
        quads,
        table,
        outputs,
        rough,
        roughStride,
        sums,
        wholeStride,
        slack,
        to,
        toStride,
        count,
      );
    };
  };
}
