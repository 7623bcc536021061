import { createReadStream } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { fileError } from '../../runtime/files.ts';
import { messageOf, TwinedgeError } from '../../schemas/errors.ts';

const CHUNK_BYTES = 128 * 1024;
const MAGIC_BYTES = 8;

/** The same bytes, with a first chunk that is long enough to tell the format by: a pipe may bring them singly. */
async function* withWholeMagic(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let head: Buffer | undefined = Buffer.alloc(0);
  for await (const chunk of chunks) {
    if (!head) yield chunk;
    else {
      head = Buffer.concat([head, chunk]);
      if (head.length < MAGIC_BYTES) continue;
      yield head;
      head = undefined;
    }
  }
  if (head?.length) yield head;
}

/** Gives `first` again, and then what is left of `rest`. */
async function* resume(first: Buffer, rest: AsyncGenerator<Buffer>): AsyncGenerator<Buffer> {
  yield first;
  yield* rest;
}

/** A file's content in chunks, unpacked if it starts as gzip does. */
export async function* readBytes(path: string): AsyncGenerator<Buffer> {
  const file = withWholeMagic(createReadStream(path, { highWaterMark: CHUNK_BYTES }));
  try {
    const { done, value: first } = await file.next();
    if (done) return;
    const all = resume(first, file);
    if (first[0] !== 0x1f || first[1] !== 0x8b) return yield* all;
    const packed = Readable.from(all, { objectMode: false });
    // A failure of either stream ends the iteration, so the callback has nothing to do.
    yield* withWholeMagic(pipeline(packed, createGunzip({ chunkSize: CHUNK_BYTES }), () => {}));
  } catch (error) {
    if (!(error as NodeJS.ErrnoException).code?.startsWith('Z_')) throw fileError('read', path, error);
    throw new TwinedgeError(`${path}: the gzip data is cut short or corrupt (${messageOf(error)}); copy it again`);
  } finally {
    await file.return(undefined);
  }
}
