/// <reference lib="es2024.arraybuffer" />
import { TwinedgeError } from '../../../schemas/errors.ts';
import { appendTo, blocksOf, HELD_EXAMPLES, type Kind, type Numbers, type Spilled, type SpillFiles } from './spill.ts';

const BLOCK_VALUES = 1 << 17;
const MAX_VALUES = 2 ** 30;

export function checkValueCount(count: number): void {
  if (count >= MAX_VALUES) {
    throw new TwinedgeError('the examples take more than 4 GB; use fewer rows or columns, or a longer --hop');
  }
}

/** Rows of `width` numbers, of an unknown count. In memory they never take much more than their own size. */
export class GrowingArray<T extends Numbers> {
  private readonly block: T;
  private readonly full: ArrayBuffer[] = [];
  private file: Spilled | undefined;
  private used = 0;

  /** With `files`, the rows move to one once there are more than `HELD_EXAMPLES`. */
  constructor(
    private readonly kind: Kind<T>,
    private readonly width = 1,
    private readonly files?: SpillFiles,
  ) {
    this.block = new kind(new ArrayBuffer(kind.BYTES_PER_ELEMENT * width * Math.ceil(BLOCK_VALUES / width)));
  }

  push(value: number): void {
    if (this.used === this.block.length) this.setAside();
    this.block[this.used++] = value;
  }

  pushRow(row: ArrayLike<number>): void {
    if (this.used === this.block.length) this.setAside();
    this.block.set(row, this.used);
    this.used += this.width;
  }

  /** Moves the rows to a file, where later ones go too. Gives that file, which holds all rows pushed so far. */
  spill(files: SpillFiles): Spilled {
    const file = this.file ?? files.create();
    this.file = file;
    this.drain((block) => appendTo(file, block));
    return file;
  }

  /** All rows, in blocks that are valid until the next. */
  *blocks(): Generator<T> {
    if (this.file) yield* blocksOf(this.file, this.kind, this.block.length);
    for (const buffer of this.full) yield new this.kind(buffer, 0, this.block.length);
    yield this.block.subarray(0, this.used) as T;
  }

  /** Gives the rows in shared memory, once: those at the ascending positions `picks`, or else all. */
  finish(picks?: Int32Array): T {
    const { kind, width } = this;
    const length = picks ? picks.length * width : this.full.length * this.block.length + this.used;
    const all = new kind(new SharedArrayBuffer(kind.BYTES_PER_ELEMENT * length));
    let to = 0;
    if (!picks) {
      this.drain((block) => {
        all.set(block, to);
        to += block.length;
      });
      return all;
    }
    let start = 0;
    for (const block of this.blocks()) {
      for (; to < picks.length && picks[to] * width < start + block.length; to++) {
        for (let j = 0, from = picks[to] * width - start; j < width; j++) all[to * width + j] = block[from + j];
      }
      start += block.length;
    }
    return all;
  }

  /** A file of all rows, each block as `convert` gives it. */
  rewrite(files: SpillFiles, convert: (block: T) => Numbers): Spilled {
    const file = files.create();
    for (const block of this.blocks()) appendTo(file, convert(block));
    return file;
  }

  /** Hands over what is in memory, and forgets it. */
  private drain(take: (block: T) => void): void {
    for (const buffer of this.full.splice(0)) {
      take(new this.kind(buffer, 0, this.block.length));
      // Shrinking gives the pages back now; left to the collector, the data would be held twice.
      buffer.resize(0);
    }
    take(this.block.subarray(0, this.used) as T);
    this.used = 0;
  }

  private setAside(): void {
    const { block, files } = this;
    const length = (this.full.length + 1) * block.length;
    if (files && (this.file || length > HELD_EXAMPLES * this.width)) {
      this.spill(files);
      return;
    }
    checkValueCount(length);
    this.used = 0;
    const buffer = new ArrayBuffer(block.byteLength, { maxByteLength: block.byteLength });
    new this.kind(buffer, 0, block.length).set(block);
    this.full.push(buffer);
  }
}
