// Temporary files for examples that are not held in memory.
import { randomBytes } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileError } from '../../../runtime/base/files.ts';
import { TwinedgeError } from '../../../schemas/errors.ts';

/** The examples that stay in memory: as many as a search trains on and holds out. */
export const HELD_EXAMPLES = 50_000;

export type Numbers = Float32Array | Float64Array | Int32Array;
export type Kind<T> = { new (buffer: ArrayBufferLike, offset?: number, length?: number): T; BYTES_PER_ELEMENT: number };

/** An open file of numbers. It is plain data, and all threads of the process can read through it. */
export interface Spilled {
  descriptor: number;
  length: number;
}

function writing<Result>(work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    const { message } = fileError('write the examples to', tmpdir(), error);
    throw new TwinedgeError(`${message}, or name another folder in TMPDIR`, { cause: error });
  }
}

/** Owns the files. They have no name, so not even a crash leaves one behind. */
export class SpillFiles {
  private readonly descriptors: number[] = [];

  create(): Spilled {
    return writing(() => {
      const path = join(tmpdir(), `twinedge-${randomBytes(8).toString('hex')}`);
      const descriptor = openSync(path, 'wx+', 0o600);
      this.descriptors.push(descriptor);
      unlinkSync(path);
      return { descriptor, length: 0 };
    });
  }

  close(): void {
    for (const descriptor of this.descriptors.splice(0)) closeSync(descriptor);
  }
}

export function appendTo(file: Spilled, values: Numbers): void {
  writing(() => writeFileSync(file.descriptor, values));
  file.length += values.length;
}

/** The file's numbers, `size` at a time. Each block overwrites the one before. */
export function* blocksOf<T extends Numbers>(
  { descriptor, length }: Spilled,
  kind: Kind<T>,
  size: number,
): Generator<T> {
  const unit = kind.BYTES_PER_ELEMENT;
  const bytes = new Uint8Array(unit * Math.min(size, length));
  for (let from = 0; from < length; from += size) {
    const count = Math.min(size, length - from);
    for (let done = 0; done < unit * count; ) {
      const read = readSync(descriptor, bytes, done, unit * count - done, unit * from + done);
      if (read === 0) throw new TwinedgeError(`the examples in ${tmpdir()} were cut short; train again`);
      done += read;
    }
    yield new kind(bytes.buffer, 0, count);
  }
}
