import { isAscii, isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { UsageError } from '../../../schemas/errors.ts';
import { errorAt, quote } from '../../base/messages.ts';
import { refuseBinary } from './binary-kinds.ts';
import type { DialectOptions } from './dialect.ts';

const LF = 0x0a;
const CR = 0x0d;
const NOTHING = Buffer.alloc(0);

// Matched against the first bytes as Latin-1.
const MARKS: [RegExp, string][] = [
  [/^\xef\xbb\xbf/, 'utf-8'],
  [/^\xff\xfe/, 'utf-16le'],
  [/^\xfe\xff/, 'utf-16be'],
];
const UTF_32 = /^(\xff\xfe\0\0|\0\0\xfe\xff|([\t-~]\0\0\0){4})/;

/** What other code pages, and UTF-8, look like when they are taken for Windows-1252. Western text has none of it. */
const NOT_WESTERN =
  /[\x80-\x9f¤¦¨¬¯¸¶†‡ˆ‹›˜ƒ]|[À-ÿ]{4}|(?<![a-zÀ-ÿ])[À-ÿ]{2,}(?![a-zÀ-ÿ])|[a-z][³¹¿¡£¥¾][a-z]|[ÂÃ][\xa0-¿]|â€|[^\0-\x7f]{5}/i;

/** Digits, separators and line ends have a zero as their high byte in UTF-16. */
function unmarkedUtf16(start: Buffer): string | undefined {
  const zeros = [0, 0];
  const length = Math.min(start.length, 4096);
  for (let at = 0; at < length; at++) if (start[at] === 0) zeros[at & 1]++;
  if (Math.max(...zeros) < length / 8 || Math.min(...zeros) > Math.max(...zeros) / 4) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

/** The length without a last character that the next chunk may complete. */
function wholeLength(bytes: Buffer): number {
  for (let at = bytes.length - 1; at >= Math.max(0, bytes.length - 3) && bytes[at] >= 0x80; at--) {
    if (bytes[at] >= 0xc0) return at;
  }
  return bytes.length;
}

function decoderFor(encoding: string): TextDecoder {
  try {
    return new TextDecoder(encoding.replace(/^utf-?16-?(le|be)$/i, 'utf-16$1').replace(/^latin-1$/i, 'latin1'));
  } catch {
    throw new UsageError(`--encoding: ${quote(encoding)} is not known; give one such as windows-1250 or shift_jis`);
  }
}

/** Turns a file's chunks into UTF-8. Text with no mark is UTF-8 until a byte shows that it is not. */
export class Transcoder {
  private readonly onWarning: DialectOptions['onWarning'];
  /** Undefined while the bytes pass through as they are. */
  private decoder: TextDecoder | undefined;
  private isGuess: boolean;
  private carried: Buffer = NOTHING;
  private line = 1;
  private started = false;

  constructor(
    private readonly path: string,
    start: Buffer,
    { encoding, onWarning }: DialectOptions,
  ) {
    const magic = start.toString('latin1', 0, 16);
    if (UTF_32.test(magic)) throw errorAt(path, 1, 'this is UTF-32 text; save it as UTF-8 CSV');
    const known = MARKS.find(([pattern]) => pattern.test(magic))?.[1] ?? encoding ?? unmarkedUtf16(start);
    const decoder = decoderFor(known ?? 'utf-8');
    refuseBinary(path, start, decoder.encoding);
    this.onWarning = onWarning;
    this.isGuess = known === undefined;
    this.decoder = decoder.encoding === 'utf-8' ? undefined : decoder;
  }

  /** Converts the next chunk, or with none, what is left at the end. */
  convert(chunk?: Buffer): Buffer {
    let text = this.decoder ? this.decode(this.decoder, chunk) : this.pass(chunk);
    if (!this.started && text.toString('utf8', 0, 3) === '\ufeff') text = text.subarray(3);
    this.started ||= text.length > 0;
    const end = text.includes(LF) ? LF : CR;
    for (let at = text.indexOf(end); at >= 0; at = text.indexOf(end, at + 1)) this.line++;
    return text;
  }

  private pass(chunk: Buffer | undefined): Buffer {
    const bytes = this.carried.length > 0 ? Buffer.concat([this.carried, chunk ?? NOTHING]) : (chunk ?? NOTHING);
    const whole = bytes.subarray(0, chunk ? wholeLength(bytes) : bytes.length);
    this.carried = bytes.subarray(whole.length);
    if (isAscii(whole)) return whole;
    if (isUtf8(whole)) {
      this.isGuess = false;
      return whole;
    }
    if (!this.isGuess) {
      const text = whole.toString();
      throw this.error(text, text.indexOf('\ufffd'), 'is not UTF-8, as the file otherwise is; correct it, or give');
    }
    // All before was ASCII, which reads the same in every code page.
    this.decoder = decoderFor('windows-1252');
    const text = this.decode(this.decoder, bytes);
    this.onWarning?.(`${this.path} is not UTF-8 and is read as Windows-1252; if its names look wrong, give --encoding`);
    return text;
  }

  private decode(decoder: TextDecoder, chunk: Buffer | undefined): Buffer {
    const text = decoder.decode(chunk, { stream: chunk !== undefined });
    const odd = this.isGuess ? text.search(NOT_WESTERN) : text.indexOf('\ufffd');
    if (odd < 0) return Buffer.from(text);
    const problem = this.isGuess ? 'neither UTF-8 nor Western European text' : `not valid ${decoder.encoding}`;
    throw this.error(text, odd, `is ${problem}; save the file as UTF-8, or give`);
  }

  private error(text: string, at: number, problem: string): Error {
    const lines = text.slice(0, at).split(/\r\n?|\n/);
    const cells = lines[lines.length - 1].split(/[,;\t]/);
    const cell = cells[cells.length - 1].slice(-20) + text.slice(at, at + 20).split(/[,;\t\r\n]/)[0];
    const mend = 'its code page, such as --encoding windows-1251';
    return errorAt(this.path, this.line + lines.length - 1, `${quote(cell)} ${problem} ${mend}`);
  }
}
