import { TwinedgeError } from '../../../../schemas/errors.ts';
import { errorAt, place, plural } from '../../../base/messages.ts';
import { type Row, rowsToPeek, type Table } from '../../table/table.ts';
import type { Source } from '../../text/bytes.ts';
import { CellBatch } from './batch.ts';
import { CsvCells } from './cells.ts';
import { findHeader, type Header, type HeaderOptions } from './header.ts';
import { endsInPreamble, splitRecords } from './records.ts';
import { CsvTokenizer, checkWidth, MAX_ROW_BYTES, tooLong } from './tokenizer.ts';

/** The most that is held back to be read again. */
const PEEK_BYTES = 32 * 1024 * 1024;
/** The dialect is told from this much text, or from this many lines if they are long. */
const SAMPLE_BYTES = 64 * 1024;
const SAMPLE_LINES = 8;
const MAX_PREAMBLE_BYTES = 1024 * 1024;

export const ADD_HEADER =
  'the first row holds values, not names; add a header row that names the columns, or give --header none';

const SUMMARY = /^((grand |sub)?totals?|sum|summe|average|mean):?$/i;

const sizeOf = (chunks: Buffer[]) => chunks.reduce((total, chunk) => total + chunk.length, 0);

/** A row as it is compared with the header's. Joining files leaves a byte-order mark before the first quote. */
const keyOf = (cells: string[]) => cells.join('\0').replaceAll('"', '').replace(/\0+$/, '');

/** Whole lines from the start of the file. The chunks that they came from are kept in `held`. */
async function readSample(path: string, source: AsyncIterator<Buffer>, held: Buffer[], least: number): Promise<string> {
  for (let lines = 0, size = 0, end = 0, position = 0; ; position++) {
    const value: Buffer | undefined = held[position] ?? (await source.next()).value;
    if (!value) return Buffer.concat(held).toString();
    held[position] = value;
    for (const { index, 0: breaks } of value.toString('latin1').matchAll(/[\r\n]+/g)) {
      end = size + index + breaks.length;
      if (++lines >= SAMPLE_LINES && end >= least) return Buffer.concat(held).toString('utf8', 0, end);
    }
    size += value.length;
    if (size - end > MAX_ROW_BYTES)
      throw tooLong(
        path,
        Buffer.concat(held)
          .toString('latin1', 0, end)
          .split(/\r\n?|\n/).length,
      );
  }
}

class CsvTable implements Table {
  readonly path: string;
  readonly emptyRows = { count: 0, line: 0 };
  columns: string[] = [];
  sampleRate: number | undefined;
  private separator = ',';
  private hasSummary = false;
  private onWarning: HeaderOptions['onWarning'];
  private header!: Header;
  private cells!: CsvCells;
  private repeats = new Set<string>();
  private repeatStarts = new Set<string>();
  private readonly source: AsyncIterator<Buffer>;
  /** Chunks that have been looked at, and that `read` has yet to go through. */
  private held: Buffer[] = [];
  private readonly batch = new CellBatch();

  constructor(private readonly text: Source) {
    this.path = text.path;
    this.source = text.chunks()[Symbol.asyncIterator]();
  }

  async settleDialect(options: HeaderOptions): Promise<void> {
    const { path } = this;
    let sample = await readSample(path, this.source, this.held, SAMPLE_BYTES);
    if (/^\s*(\[\s*)?\{\s*"/.test(sample)) throw errorAt(path, 1, 'this is JSON; save it as CSV');
    let split = splitRecords(sample, options.separator, options.header);
    if (
      Buffer.byteLength(sample) >= SAMPLE_BYTES &&
      (endsInPreamble(split) || (options.header ?? 0) > (split.records.at(-1)?.line ?? 0))
    ) {
      sample = await readSample(path, this.source, this.held, MAX_PREAMBLE_BYTES);
      split = splitRecords(sample, options.separator, options.header);
    }
    const { separator, records } = split;
    if (records.length === 0) {
      const problem = sample.length < SAMPLE_BYTES ? 'is empty' : 'starts with nothing but empty rows';
      throw new TwinedgeError(`${path} ${problem}; give a CSV file with a header and rows`);
    }
    for (const { line, cells } of records) {
      checkWidth(path, line, cells.length);
    }
    if (records[0].cells.some((cell) => cell.includes('\0'))) {
      throw errorAt(path, records[0].line, 'there is a zero byte, so this is not text; save it as UTF-8 CSV');
    }
    this.separator = separator;
    this.onWarning = options.onWarning;
    this.header = findHeader(path, records, options);
    const { columns, above, body } = this.header;
    this.columns = columns;
    this.sampleRate = this.header.sampleRate;
    this.repeats = new Set(above.map(({ cells }) => keyOf(cells)));
    this.repeatStarts = new Set(above.flatMap(({ cells: [first] }) => [first, `"${first}"`]));
    const rows = body.filter(({ cells, isComment }) => !isComment && !this.repeats.has(keyOf(cells)));
    const leading = rows.map(({ cells }) => cells);
    this.cells = new CsvCells(path, columns, leading, separator, options);
    this.held = [Buffer.concat(this.held).subarray(Buffer.byteLength(sample.slice(0, this.header.start.offset)))];
    if (this.cells.lacksOrder) await this.studyDates();
  }

  async peek(most?: number): Promise<string[][]> {
    const wanted = rowsToPeek(this.columns, most);
    const rows: string[][] = [];
    for await (const row of this.scan(true)) {
      while (row.next()) {
        if (!row.isEmpty() && this.isData(row) && rows.push(this.cells.preview()) === wanted) return rows;
      }
    }
    return rows;
  }

  async *read(visit: (row: Row) => void): AsyncGenerator<void> {
    try {
      for await (const row of this.scan(false)) {
        this.visitRows(row, visit);
        yield;
      }
    } finally {
      await this.close();
    }
  }

  close(): Promise<void> {
    return this.text.close();
  }

  private async studyDates(): Promise<void> {
    for await (const row of this.scan(true)) {
      while (row.next()) {
        if (!row.isEmpty() && this.isData(row)) this.cells.studyDates();
        if (!this.cells.lacksOrder) return;
      }
    }
  }

  private visitRows(row: CsvTokenizer, visit: (row: Row) => void): void {
    const { emptyRows, cells } = this;
    while (row.next()) {
      if (!row.isEmpty()) {
        if (this.isData(row)) visit(cells);
      } else if (row.count > 1 || this.columns.length === 1) {
        emptyRows.count++;
        emptyRows.line ||= row.line;
      }
    }
  }

  /** False for a comment, totals or a repeated header. A row of data is brought to the header's width. */
  private isData(row: CsvTokenizer): boolean {
    const width = this.columns.length;
    const { probe, startsWithValue } = this.header;
    if (startsWithValue && row.startsWithLetter() && SUMMARY.test(row.text(0))) {
      if (!this.hasSummary)
        this.onWarning?.(`${place(this.path, row.line)}: rows of totals, such as this one, are skipped`);
      this.hasSummary = true;
      return false;
    }
    if (probe >= row.count || Number.isNaN(row.number(probe))) {
      const first = row.text(0);
      if (this.repeatStarts.has(first) && this.repeats.has(keyOf(row.cells()))) return false;
      const comment = row.count === 1 ? /^(#|\/\/|```)/ : /^(#+|\/\/) /;
      if (row.count !== width && comment.test(first)) return false;
    }
    if (row.count === width) return true;
    if (this.separator === ' ' && row.text(0) === '#') return false;
    for (let column = width; column < row.count; column++) if (row.text(column) !== '') throw this.ragged(row);
    // Between spaces an empty cell leaves no trace, so any one of them may be the one that is missing.
    if (this.separator === ' ' && (row.count < width || row.text(width - 1) === '')) throw this.ragged(row);
    row.pad(width);
    return true;
  }

  /** Yields one tokenizer again and again, fed with each chunk from the first row of data. */
  private async *scan(hold: boolean): AsyncGenerator<CsvTokenizer> {
    const { path, separator, cells, columns } = this;
    const tokenizer = new CsvTokenizer(path, { separator, mark: cells.mark, line: this.header.start.line }, this.batch);
    tokenizer.names = columns;
    cells.tokens = tokenizer;
    for (let position = 0; ; position++) {
      let chunk = hold ? this.held.at(position) : this.held.shift();
      if (!chunk) {
        if (hold && sizeOf(this.held) >= PEEK_BYTES) return;
        chunk = (await this.source.next()).value;
        if (hold && chunk) this.held.push(chunk);
      }
      tokenizer.feed(chunk);
      yield tokenizer;
      if (!chunk) return;
    }
  }

  private ragged({ count, line }: CsvTokenizer): TwinedgeError {
    const { length } = this.columns;
    const mend =
      count <= length
        ? 'write NaN for a missing value'
        : 'put values that hold the separator in quotes, or check --separator and --header';
    return errorAt(this.path, line, `the row has ${plural(count, 'value')} but the header has ${length}; ${mend}`);
  }
}

/** Settles how a CSV file is written, and reads its header. Its rows come out as those of a clean file do. */
export async function openCsv(source: Source, options: HeaderOptions): Promise<Table> {
  const table = new CsvTable(source);
  try {
    await table.settleDialect(options);
    return table;
  } catch (error) {
    await table.close();
    throw error;
  }
}
