// The CSV libraries make a string for every field, which is most of their time. This tokenizer reads numbers straight
// from the bytes. Its tests check it against csv-parse on random files.
import type { TwinedgeError } from '../../../../schemas/errors.ts';
import { errorAt } from '../../../base/messages.ts';
import type { Row } from '../../table/table.ts';
import { EXACT_DIGITS, POWERS_OF_TEN, parseDecimal } from '../../text/decimal.ts';
import type { DecimalMark } from '../../text/dialect.ts';
import { BATCH_CELLS, CellBatch } from './batch.ts';

export const MAX_COLUMNS = BATCH_CELLS;
export const MAX_ROW_BYTES = 4 * 1024 * 1024;

const TAB = 0x09;
const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;
const COMMA = 0x2c;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const ASCII_END = 0x80;
const CACHED_TEXTS = 1024;
const INCOMPLETE = -1;
const NO_BYTE = -1;

export function tooLong(path: string, line: number): TwinedgeError {
  return errorAt(path, line, `a row is at most ${MAX_ROW_BYTES >> 20} MB; look for a quote that is never closed`);
}

export function checkWidth(path: string, line: number, count: number): void {
  if (count > MAX_COLUMNS) throw errorAt(path, line, `a row has at most ${MAX_COLUMNS} columns; remove some`);
}

/** Splits RFC 4180 text into rows: `feed` it a chunk, then call `next` until that gives false. */
export class CsvTokenizer implements Row {
  line = 0;
  /** Cells in the current row. A blank line has one. */
  count = 0;
  /** The columns' names, for errors. Rows of that many cells are split quickest. */
  names: readonly string[] = [];

  private readonly separator: number;
  private readonly point: number;
  /** The decimal mark outside quotes. One that is the separator too is seen to by `number`. */
  private readonly mark: number;
  private bytes = Buffer.alloc(0);
  private filled = 0;
  private position = 0;
  /** Just past the last line break, so that a scan for the end of an unquoted cell needs no other bound. */
  private limit = 0;
  private nextLine: number;
  private quotedBreaks = 0;
  private ended = false;
  private hasZeroBytes = false;
  private readonly starts: Int32Array;
  private readonly ends: Int32Array;
  /** Where it has NaN, `number` looks closer. */
  private readonly numbers: Float64Array;
  /** The rows in the batch, how many of them have been given, and the current one's first cell. */
  private batchRows = 0;
  private batchRow = 0;
  private base = 0;
  private isOrdinary = true;
  private readonly texts = new Array<string>(CACHED_TEXTS).fill('');

  constructor(
    private readonly path: string,
    { separator, mark, line }: { separator: string; mark: DecimalMark; line: number },
    /** Tokenizers that take turns may share one. */
    private readonly batch = new CellBatch(),
  ) {
    ({ starts: this.starts, ends: this.ends, numbers: this.numbers } = batch);
    this.separator = separator.charCodeAt(0);
    this.point = mark === 'comma' ? COMMA : POINT;
    this.mark = this.point === this.separator ? NO_BYTE : this.point;
    this.nextLine = line;
  }

  /** Adds the next chunk, or with none, marks the end of the file. */
  feed(next?: Buffer): void {
    this.ended = !next;
    const chunk = next ?? Buffer.of(LF);
    const kept = this.filled - this.position;
    if (kept > MAX_ROW_BYTES) throw tooLong(this.path, this.nextLine);
    const old = this.bytes;
    if (kept + chunk.length > old.length) this.bytes = Buffer.allocUnsafe(2 * (kept + chunk.length));
    const { bytes } = this;
    old.copy(bytes, 0, this.position, this.filled);
    this.filled = kept + chunk.copy(bytes, kept);
    this.position = 0;
    // A CR at the very end waits for the LF that may follow it.
    let limit = bytes[this.filled - 1] === CR ? this.filled - 1 : this.filled;
    while (limit > 0 && bytes[limit - 1] !== LF && bytes[limit - 1] !== CR) limit--;
    this.limit = limit;
    this.hasZeroBytes = bytes.subarray(0, limit).includes(0);
    this.isOrdinary = !this.hasZeroBytes;
    this.batchRows = this.batchRow = 0;
  }

  /** Moves to the next row, if the chunks so far hold all of it. */
  next(): boolean {
    if (this.position >= this.limit) return false;
    if (this.batchRow === this.batchRows) this.splitBatch();
    if (this.batchRows === 0) return this.scanRow();
    this.count = this.names.length;
    this.base = this.batchRow * this.count;
    this.position = this.batch.nexts[this.batchRow++];
    this.line = this.nextLine++;
    return true;
  }

  /** After a row that a batch cannot take, the rest of the chunk goes row by row: others are likely to follow. */
  private splitBatch(): void {
    const { bytes, position, limit, separator, mark } = this;
    const width = this.names.length;
    this.batchRow = this.base = 0;
    this.batchRows = this.isOrdinary ? this.batch.split(bytes, position, limit, separator, mark, width) : 0;
    this.isOrdinary = (this.batchRows + 1) * width > BATCH_CELLS;
  }

  private scanRow(): boolean {
    const { bytes, starts, ends, numbers, position, separator, mark } = this;
    this.quotedBreaks = 0;
    let at = position;
    let count = 0;
    let byte: number;
    do {
      if (count === MAX_COLUMNS) checkWidth(this.path, this.nextLine, count + 1);
      const start = at;
      byte = bytes[at];
      // Signs are as good as random, so arithmetic is quicker here than a branch.
      const negative = +(byte === MINUS);
      at += negative;
      let digits = -at;
      let mantissa = 0;
      let decimals = 0;
      for (byte = bytes[at]; (byte - ZERO) >>> 0 < 10; byte = bytes[++at]) mantissa = mantissa * 10 + (byte - ZERO);
      if (byte === mark) {
        const point = ++at;
        for (byte = bytes[at]; (byte - ZERO) >>> 0 < 10; byte = bytes[++at]) mantissa = mantissa * 10 + (byte - ZERO);
        decimals = at - point;
        digits--;
      }
      digits += at;
      if ((byte === separator || byte === LF || byte === CR) && digits > 0 && digits <= EXACT_DIGITS) {
        numbers[count] = (mantissa / POWERS_OF_TEN[decimals]) * (1 - 2 * negative);
        starts[count] = start;
        ends[count] = at;
      } else {
        at = this.scanCell(count, start, at);
        if (at === INCOMPLETE) return false;
        byte = bytes[at];
      }
      count++;
      at++;
    } while (byte === separator);
    if (at - position > MAX_ROW_BYTES) throw tooLong(this.path, this.nextLine);
    this.count = count;
    if (this.hasZeroBytes) this.refuseZeroBytes();
    this.position = byte === CR && bytes[at] === LF ? at + 1 : at;
    this.line = this.nextLine;
    this.nextLine += 1 + this.quotedBreaks;
    return true;
  }

  number(column: number): number {
    const cell = this.base + column;
    const value = this.numbers[cell];
    return Number.isNaN(value) ? parseDecimal(this.bytes, this.starts[cell], this.ends[cell], this.point) : value;
  }

  copyNumbers(from: number, into: Float64Array): boolean {
    const { oddBefore } = this.batch;
    const to = from + into.length;
    if (this.batchRows === 0 || oddBefore[to] > oddBefore[from]) return false;
    into.set(this.numbers.subarray(this.base + from, this.base + to));
    return true;
  }

  text(column: number): string {
    const { bytes } = this;
    const start = this.starts[this.base + column];
    const end = this.ends[this.base + column];
    // Labels and recording names repeat, and finding one again is far cheaper than decoding it.
    let hash = 0;
    for (let at = start; at < end; at++) hash = (hash * 31 + bytes[at]) & (CACHED_TEXTS - 1);
    const cached = this.texts[hash];
    if (cached.length === end - start) {
      let at = start;
      while (at < end && bytes[at] === cached.charCodeAt(at - start)) at++;
      if (at === end) return cached;
    }
    const raw = bytes.toString('utf8', start, end);
    const text = (start > 0 && bytes[start - 1] === QUOTE ? raw.replaceAll('""', '"') : raw).trim();
    const isPlainAscii = text.length === end - start && !text.includes('"');
    if (isPlainAscii && text.length <= 64) this.texts[hash] = text;
    return text;
  }

  isEmpty(): boolean {
    for (let column = 0; column < this.count; column++) {
      const start = this.starts[this.base + column];
      const first = this.bytes[start];
      if (start === this.ends[this.base + column]) continue;
      if ((first > SPACE && first < ASCII_END) || this.text(column) !== '') return false;
    }
    return true;
  }

  startsWithLetter(): boolean {
    const start = this.starts[this.base];
    return this.ends[this.base] > start && ((this.bytes[start] | 0x20) - 0x61) >>> 0 < 26;
  }

  cells(): string[] {
    return Array.from({ length: this.count }, (_, column) => this.text(column));
  }

  /** Gives a short row empty cells up to this width. */
  pad(width: number): void {
    this.numbers.fill(Number.NaN, this.count, width);
    this.starts.fill(0, this.count, width);
    this.ends.fill(0, this.count, width);
  }

  /** Finds the bounds of a cell that has been scanned up to `from`, and gives the position of its delimiter. */
  private scanCell(column: number, cellStart: number, from: number): number {
    const { bytes, separator } = this;
    this.numbers[column] = Number.NaN;
    const start = this.skipSpaces(cellStart);
    if (bytes[start] === QUOTE) return this.scanQuoted(column, start + 1);
    let at = Math.max(from, start);
    for (let byte = bytes[at]; byte !== separator && byte !== LF && byte !== CR; ) byte = bytes[++at];
    let end = at;
    while (end > start && (bytes[end - 1] === SPACE || bytes[end - 1] === TAB)) end--;
    this.starts[column] = start;
    this.ends[column] = end;
    return at;
  }

  private scanQuoted(column: number, start: number): number {
    const { bytes, limit } = this;
    let at = start;
    for (; at < limit; at++) {
      const byte = bytes[at];
      if (byte === QUOTE) {
        if (bytes[at + 1] !== QUOTE) break;
        at++;
      } else if (byte === CR || (byte === LF && bytes[at - 1] !== CR)) this.quotedBreaks++;
    }
    if (at >= limit) {
      if (this.ended) throw this.error(column, 'a quote is opened and never closed; close or remove it');
      return INCOMPLETE;
    }
    this.starts[column] = start;
    this.ends[column] = at;
    at = this.separator === SPACE ? at + 1 : this.skipSpaces(at + 1);
    if (bytes[at] === this.separator || bytes[at] === LF || bytes[at] === CR) return at;
    throw this.error(column, 'text follows a closing quote; write a quote inside a quoted value twice ("")');
  }

  private skipSpaces(from: number): number {
    let at = from;
    while (this.bytes[at] === SPACE || (this.bytes[at] === TAB && this.separator !== TAB)) at++;
    return at;
  }

  private refuseZeroBytes(): void {
    const column = this.cells().findIndex((cell) => cell.includes('\0'));
    if (column >= 0) throw this.error(column, 'there is a zero byte, as a power cut leaves; remove the damaged line');
  }

  private error(column: number, problem: string): TwinedgeError {
    const name = this.names[column] ?? `${column + 1}`;
    return errorAt(this.path, this.nextLine, problem, name);
  }
}
