import { TwinedgeError } from '../../../schemas/errors.ts';
import type { Source } from './bytes.ts';

const SKIPPED_AT_ONCE = 1 << 20;

/** Goes through a binary file in pieces of any length. */
export class ByteReader {
  private readonly chunks: AsyncIterator<Buffer>;
  private left: Buffer = Buffer.alloc(0);

  constructor(private readonly source: Source) {
    this.chunks = source.chunks()[Symbol.asyncIterator]();
  }

  /** Fewer only at the end of the file, so a length that a file announces allocates nothing. */
  async take(length: number): Promise<Buffer> {
    const pieces = [this.left];
    for (let size = this.left.length; size < length; ) {
      const { done, value } = await this.chunks.next();
      if (done) break;
      pieces.push(value);
      size += value.length;
    }
    const bytes = pieces.length > 1 ? Buffer.concat(pieces) : this.left;
    this.left = bytes.subarray(length);
    return bytes.subarray(0, length);
  }

  async skip(length: number): Promise<void> {
    for (let left = length; left > 0; left -= SKIPPED_AT_ONCE) {
      if ((await this.take(Math.min(left, SKIPPED_AT_ONCE))).length === 0) return;
    }
  }

  /** All that is left of `what`, which may have `most` bytes. */
  async rest(most: number, what: string): Promise<Buffer> {
    const bytes = await this.take(most + 1);
    if (bytes.length <= most) return bytes;
    throw new TwinedgeError(`${this.source.path}: ${what} is at most ${most >> 20} MB; split it, or save it as CSV`);
  }
}
