/// <reference lib="es2024.arraybuffer" />
import { TwinedgeError } from '../../schemas/errors.ts';

const BLOCK_VALUES = 1 << 18;
const MAX_VALUES = 2 ** 30;

type Numbers = Float32Array | Int32Array;
type Kind<T> = new (buffer: ArrayBufferLike, offset?: number, length?: number) => T;

export function checkValueCount(count: number): void {
  if (count >= MAX_VALUES) {
    throw new TwinedgeError('the examples take more than 4 GB; use fewer rows or columns, or a longer --hop');
  }
}

/** A list of unknown length that ends up in shared memory, and never takes much more than its own size. */
export class GrowingArray<T extends Numbers> {
  private readonly kind: Kind<T>;
  private readonly block: T;
  private readonly full: ArrayBuffer[] = [];
  private used = 0;

  constructor(kind: Kind<T>) {
    this.kind = kind;
    this.block = new kind(new ArrayBuffer(4 * BLOCK_VALUES));
  }

  push(value: number): void {
    if (this.used === BLOCK_VALUES) this.setAside();
    this.block[this.used++] = value;
  }

  append(values: T): void {
    if (this.used + values.length > BLOCK_VALUES) {
      for (let i = 0; i < values.length; i++) this.push(values[i]);
    } else {
      this.block.set(values, this.used);
      this.used += values.length;
    }
  }

  /** Gives the values, once. */
  finish(): T {
    const all = new this.kind(new SharedArrayBuffer(4 * (this.full.length * BLOCK_VALUES + this.used)));
    for (const [position, buffer] of this.full.entries()) {
      all.set(new this.kind(buffer, 0, BLOCK_VALUES), position * BLOCK_VALUES);
      // Shrinking gives the pages back now; left to the collector, the data would be held twice.
      buffer.resize(0);
    }
    all.set(this.block.subarray(0, this.used), this.full.length * BLOCK_VALUES);
    return all;
  }

  private setAside(): void {
    checkValueCount((this.full.length + 1) * BLOCK_VALUES);
    const buffer = new ArrayBuffer(4 * BLOCK_VALUES, { maxByteLength: 4 * BLOCK_VALUES });
    new this.kind(buffer, 0, BLOCK_VALUES).set(this.block);
    this.full.push(buffer);
    this.used = 0;
  }
}
