import { TwinedgeError } from '../../schemas/errors.ts';
import type { TextSource } from './bytes.ts';
import { CsvTokenizer } from './csv-tokenizer.ts';
import { decimalOf } from './decimal.ts';
import type { DialectOptions } from './read-options.ts';
import { errorAt, plural, quote, type Row, type Table, unnamed } from './table.ts';

const PEEK_ROWS = 10_000;
const PEEK_CELLS = 200_000;
/** The most that is held back to be read again. */
const PEEK_BYTES = 32 * 1024 * 1024;

export const ADD_HEADER = 'the first row holds values, not names; add a header row that names the columns';

// Matched against the first bytes as Latin-1.
const OTHER_FORMATS: [RegExp, string][] = [
  [/^(\xff\xfe|\xfe\xff|[^\0]\0[^\0]\0|\0[^\0]\0[^\0])/, 'UTF-16 or UTF-32 text'],
  [/^(PK\p{Cc}|\xd0\xcf)/u, 'a spreadsheet or a zip archive'],
  [/^\s*(\[\s*)?\{\s*"/, 'JSON'],
];
const OTHER_SEPARATORS = { ';': 'semicolons', '\t': 'tabs', '|': 'bars' };

/** Refuses what is plainly not comma-separated UTF-8, and gives the first chunk without its byte-order mark. */
function checkStart(path: string, chunk: Buffer): Buffer {
  const content = chunk.toString('latin1', 0, 3) === '\xef\xbb\xbf' ? chunk.subarray(3) : chunk;
  const text = content.toString('latin1');
  const format = OTHER_FORMATS.find(([pattern]) => pattern.test(text));
  if (format) throw errorAt(path, 1, undefined, `this is ${format[1]}; save it as UTF-8 CSV`);
  const lines = text.split(/\r\n?|\n/, 100);
  const first = lines.findIndex((line) => line.trim() !== '');
  const header = (lines[first] ?? '').replace(/"[^"]*"/g, 'x');
  const cells = header.split(',').map((cell) => cell.trim());
  for (const [separator, name] of Object.entries(OTHER_SEPARATORS)) {
    if (cells.join().split(separator).length <= cells.length) continue;
    const problem = `the columns are separated by ${name}; save the file with commas between them and decimal points`;
    throw errorAt(path, first + 1, undefined, problem);
  }
  return content;
}

function columnNames(path: string, header: CsvTokenizer): string[] {
  const names = header.cells().map((name, column) => name || unnamed(column));
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) {
      const problem = `two columns are named ${quote(name)}; rename one`;
      throw errorAt(path, header.line, undefined, Number.isNaN(decimalOf(name)) ? problem : ADD_HEADER);
    }
    seen.add(name);
  }
  return names;
}

class CsvTable implements Table {
  readonly path: string;
  readonly emptyRows = { count: 0, line: 0 };
  columns: string[] = [];
  private headerLine = 0;
  private readonly source: AsyncIterator<Buffer>;
  private readonly text: TextSource;
  /** Chunks that have been looked at, and that `read` has yet to go through. */
  private readonly held: Buffer[] = [];
  private started = false;

  constructor(text: TextSource) {
    this.path = text.path;
    this.text = text;
    this.source = text.chunks()[Symbol.asyncIterator]();
  }

  async readHeader(): Promise<void> {
    for await (const row of this.scan(true)) {
      while (row.next()) {
        if (row.isEmpty()) continue;
        this.columns = columnNames(this.path, row);
        this.headerLine = row.line;
        return;
      }
    }
    const problem = this.isFull() ? `has no header in its first ${PEEK_BYTES >> 20} MB` : 'is empty';
    throw new TwinedgeError(`${this.path} ${problem}; give a CSV file with a header and rows`);
  }

  async peek(): Promise<string[][]> {
    const wanted = Math.min(PEEK_ROWS, Math.ceil(PEEK_CELLS / this.columns.length));
    const rows: string[][] = [];
    for await (const row of this.scan(true)) {
      while (row.next()) {
        if (row.line <= this.headerLine || row.isEmpty()) continue;
        if (row.count !== this.columns.length) throw this.ragged(row);
        if (rows.push(row.cells()) === wanted) return rows;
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

  async close(): Promise<void> {
    await this.text.close();
  }

  private visitRows(row: CsvTokenizer, visit: (row: Row) => void): void {
    const { emptyRows, headerLine } = this;
    const width = this.columns.length;
    while (row.next()) {
      if (row.line <= headerLine) continue;
      if (!row.isEmpty()) {
        if (row.count !== width) throw this.ragged(row);
        visit(row);
      } else if (row.count > 1 || width === 1) {
        emptyRows.count++;
        emptyRows.line ||= row.line;
      }
    }
  }

  /** Yields one tokenizer again and again, fed with each chunk from the start of the file. */
  private async *scan(hold: boolean): AsyncGenerator<CsvTokenizer> {
    const tokenizer = new CsvTokenizer(this.path);
    tokenizer.names = this.columns;
    for (let position = 0; ; position++) {
      let chunk = hold ? this.held.at(position) : this.held.shift();
      if (!chunk) {
        if (hold && this.isFull()) return;
        chunk = await this.nextChunk();
        if (hold && chunk) this.held.push(chunk);
      }
      tokenizer.feed(chunk);
      yield tokenizer;
      if (!chunk) return;
    }
  }

  private isFull(): boolean {
    return this.held.reduce((total, chunk) => total + chunk.length, 0) >= PEEK_BYTES;
  }

  private async nextChunk(): Promise<Buffer | undefined> {
    const { done, value } = await this.source.next();
    if (done) return undefined;
    if (this.started) return value;
    this.started = true;
    return checkStart(this.path, value);
  }

  private ragged({ count, line }: CsvTokenizer): TwinedgeError {
    const { columns } = this;
    const mend =
      count < columns.length
        ? `it ends before column ${quote(columns[count])}; complete or remove it`
        : 'put values that hold a comma in quotes, write decimals with a point, and remove any title above the header';
    const problem = `the row has ${plural(count, 'value')} but the header has ${columns.length}; ${mend}`;
    return errorAt(this.path, line, undefined, problem);
  }
}

/** Opens a CSV file, gzipped or not, and reads its header. */
export async function openCsv(source: TextSource, _options: DialectOptions): Promise<Table> {
  const table = new CsvTable(source);
  try {
    await table.readHeader();
    return table;
  } catch (error) {
    await table.close();
    throw error;
  }
}
