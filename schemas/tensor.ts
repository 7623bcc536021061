import * as v from 'valibot';
import { halfFloat } from './binary-numbers.ts';

export const PRECISIONS = ['f32', 'f16'] as const;
export type Precision = (typeof PRECISIONS)[number];

/** Row-major numbers as little-endian IEEE 754 bytes. */
export interface Tensor {
  type: Precision;
  shape: number[];
  data: Uint8Array;
}

const BYTES = { f32: 4, f16: 2 };
const HALF_MAX = 65504;
const HALF_STEP = 2 ** -24;
// When even the largest entry is below this, most of a tensor would fall among f16's coarse subnormals.
const HALF_COMFORT = 2 ** -8;

function toHalf(value: number): number {
  const sign = value < 0 ? 0x8000 : 0;
  const size = Math.abs(value);
  if (size < 2 ** -14) return sign | Math.round(size / HALF_STEP);
  const exponent = Math.floor(Math.log2(size));
  // A mantissa that rounds up to 2 carries into the exponent, which is the right result.
  return sign | (((exponent + 14) << 10) + Math.round((size / 2 ** exponent) * 1024));
}

function fromHalf(bits: number): number {
  const value = halfFloat(bits);
  return Number.isFinite(value) ? value : Number.NaN;
}

function suitsHalf(values: ArrayLike<number>): boolean {
  let largest = 0;
  for (let i = 0; i < values.length; i++) largest = Math.max(largest, Math.abs(values[i]));
  return largest === 0 || (largest >= HALF_COMFORT && largest <= HALF_MAX);
}

/** Rounds to `precision`; values that f16 cannot hold stay f32. */
export function packTensor(values: ArrayLike<number>, shape: number[], precision: Precision = 'f32'): Tensor {
  const type = precision === 'f16' && suitsHalf(values) ? 'f16' : 'f32';
  const view = new DataView(new ArrayBuffer(values.length * BYTES[type]));
  for (let i = 0; i < values.length; i++) {
    if (type === 'f16') view.setUint16(2 * i, toHalf(values[i]), true);
    else view.setFloat32(4 * i, values[i], true);
  }
  return { type, shape, data: new Uint8Array(view.buffer) };
}

export function unpackTensor({ type, data }: Tensor): Float32Array {
  const view = new DataView(data.buffer, data.byteOffset, data.byteLength);
  const values = new Float32Array(data.length / BYTES[type]);
  for (let i = 0; i < values.length; i++) {
    values[i] = type === 'f16' ? fromHalf(view.getUint16(2 * i, true)) : view.getFloat32(4 * i, true);
  }
  return values;
}

export const count = v.pipe(v.number(), v.safeInteger(), v.minValue(1));
export const index = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
export const finite = v.pipe(v.number(), v.finite());
export const bytes: v.GenericSchema<Uint8Array> = v.instance(Uint8Array);

export function tensorOfRank(rank: number): v.GenericSchema<Tensor> {
  return v.pipe(
    v.object({ type: v.picklist(PRECISIONS), shape: v.pipe(v.array(count), v.length(rank)), data: bytes }),
    v.rawCheck(({ dataset, addIssue }) => {
      if (!dataset.typed) return;
      const tensor = dataset.value;
      if (tensor.data.length !== tensor.shape.reduce((size, side) => size * side, BYTES[tensor.type])) {
        addIssue({ message: 'its bytes do not fill its shape' });
      } else if (!unpackTensor(tensor).every(Number.isFinite)) {
        addIssue({ message: 'it holds a number that is not finite' });
      }
    }),
  );
}
