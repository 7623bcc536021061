import { createReadStream } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { fileError } from '../../../runtime/base/files.ts';
import { messageOf, TwinedgeError } from '../../../schemas/errors.ts';
import type { DialectOptions } from './dialect.ts';
import { Transcoder } from './encoding.ts';

const CHUNK_BYTES = 128 * 1024;
const HEAD_BYTES = 64 * 1024;
/** Sensor logs pack 3 to 30 times, and gzip can reach 1,030. */
export const MAX_GZIP_RATIO = 250;
export const ANY_RATIO_BYTES = 8 * 1024 * 1024;

/** An open file, unpacked: as it is, or as text in UTF-8 without a byte-order mark. */
export interface Source {
  readonly path: string;
  /** The first 64 KB or more, to tell the format by. It may end in the middle of a line. */
  readonly head: Buffer;
  /** The whole file, `head` included. It can be gone through once. */
  chunks(): AsyncIterable<Buffer>;
  close(): Promise<void>;
}

/** Takes enough to tell a format by: a pipe may bring the bytes singly. */
async function takeHead(chunks: AsyncIterator<Buffer>): Promise<Buffer> {
  const taken: Buffer[] = [];
  for (let length = 0; length < HEAD_BYTES; ) {
    const { done, value } = await chunks.next();
    if (done) break;
    taken.push(value);
    length += value.length;
  }
  return Buffer.concat(taken);
}

/** Gives `first` again, and then what is left of `rest`. */
async function* resume(first: Buffer, rest: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  try {
    if (first.length > 0) yield first;
    yield* rest;
  } finally {
    await rest[Symbol.asyncIterator]().return?.();
  }
}

async function* gunzip(path: string, packed: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const unpacker = createGunzip({ chunkSize: CHUNK_BYTES });
  let length = 0;
  // A failure of either stream ends the iteration, so the callback has nothing to do.
  for await (const chunk of pipeline(Readable.from(packed, { objectMode: false }), unpacker, () => {})) {
    length += chunk.length;
    if (length > ANY_RATIO_BYTES && length > MAX_GZIP_RATIO * unpacker.bytesWritten) {
      const problem = `the gzip data unpacks to over ${MAX_GZIP_RATIO} times its size`;
      throw new TwinedgeError(`${path}: ${problem}; if it is a real recording, unpack it first`);
    }
    yield chunk;
  }
}

async function* readBytes(path: string, chunkBytes: number): AsyncGenerator<Buffer> {
  const file = path === '-' ? process.stdin : createReadStream(path, { highWaterMark: chunkBytes });
  try {
    const bytes: AsyncIterableIterator<Buffer> = file[Symbol.asyncIterator]();
    const start = await takeHead(bytes);
    yield* start[0] === 0x1f && start[1] === 0x8b ? gunzip(path, resume(start, bytes)) : resume(start, bytes);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (error instanceof TwinedgeError) throw error;
    if (!code?.startsWith('Z_')) throw fileError('read', path, error);
    throw new TwinedgeError(`${path}: the gzip data is cut short or corrupt (${messageOf(error)}); copy it again`);
  } finally {
    file.destroy();
  }
}

async function* transcode(source: Source, options: DialectOptions): AsyncGenerator<Buffer> {
  try {
    const transcoder = new Transcoder(source.path, source.head, options);
    for await (const chunk of source.chunks()) yield transcoder.convert(chunk);
    const last = transcoder.convert();
    if (last.length > 0) yield last;
  } finally {
    await source.close();
  }
}

export async function sourceOf(path: string, chunks: AsyncGenerator<Buffer>): Promise<Source> {
  const head = await takeHead(chunks);
  return { path, head, chunks: () => resume(head, chunks), close: async () => void (await chunks.return(undefined)) };
}

/** Opens a file, or standard input for `-`, gzipped or not. */
export const openBytes = (path: string, chunkBytes = CHUNK_BYTES) => sourceOf(path, readBytes(path, chunkBytes));

/** The file as text, whatever its encoding. */
export const asText = (bytes: Source, options: DialectOptions) => sourceOf(bytes.path, transcode(bytes, options));

export const openText = async (path: string, options: DialectOptions) => asText(await openBytes(path), options);
