import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { fileError } from './files.ts';

const MAX_BYTES = 1 << 20;

/** A small file that people edit, in UTF-8 or in the UTF-16 that PowerShell and Notepad can write. */
export async function readTextFile(path: string): Promise<string> {
  try {
    const bytes = await buffer(createReadStream(path, { end: MAX_BYTES }));
    if (bytes.length > MAX_BYTES) throw new Error(`it has more than ${MAX_BYTES} bytes; check the path`);
    if (bytes[0] === 0xfe && bytes[1] === 0xff) bytes.swap16();
    const encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8';
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (error) {
    const isMiscoded = (error as NodeJS.ErrnoException).code === 'ERR_ENCODING_INVALID_ENCODED_DATA';
    throw fileError('read', path, isMiscoded ? 'it is not UTF-8 text; check the path, or save it as UTF-8' : error);
  }
}
