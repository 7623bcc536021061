import type { ReadingRules } from '../../../schemas/reading-rules.ts';

/** A cursor on the current row. It is valid only during the call that receives it. */
export interface Row {
  /** Where the row starts in its file, from 1. */
  readonly line: number;
  /** NaN unless the cell is a decimal number. */
  number(column: number): number;
  /** A quick way to the numbers of neighbouring cells, all well within float32. Where it gives false, ask for each. */
  copyNumbers?(from: number, into: Float64Array): boolean;
  /** The cell without the spaces around it. */
  text(column: number): string;
  /** Where a cell stands, in a row that was put together from several. */
  placeOf?(column: number): { path: string; line: number } | undefined;
}

/** How a table's rows were put together from the reports of sensors. */
export interface Joined extends Omit<ReadingRules, 'sensors' | 'keyField'> {
  sensors: { name: string; columns: string[] }[];
  ids: string[];
}

/** An open file of any format, as named columns and rows. It is read once, so it may be a pipe. */
export interface Table {
  readonly path: string;
  readonly columns: readonly string[];
  /** The columns that the file itself declares to hold categories. */
  readonly nominal?: ReadonlySet<string>;
  /** Set if the format says that each row is one window of so many channels, sample after sample, beside its label. */
  readonly channels?: number;
  /** Set if the file's rows were windows, and are now recordings: the samples in each. */
  readonly windowSize?: number;
  /** The format records only changes, and each row has every column's last value. */
  readonly holdsValues?: boolean;
  readonly joined?: Joined;
  /** Samples a second, if the file states that in place of a time for each row. */
  readonly sampleRate?: number;
  /** The rows passed over so far because all their cells are empty, and the line of the first. */
  readonly emptyRows: { readonly count: number; readonly line: number };
  /** The cells of the leading rows, or of so many. `read` still starts from the first row. */
  peek(rows?: number): Promise<string[][]>;
  /** Calls `visit` for each row, and yields after each chunk of the file. */
  read(visit: (row: Row) => void): AsyncGenerator<void>;
  close(): Promise<void>;
}

/** What a column without a name is called. */
export function unnamed(column: number): string {
  return `column ${column + 1}`;
}

/** In one file. */
export const MAX_RECORDINGS = 250_000;
export const PEEK_ROWS = 10_000;
const PEEK_CELLS = 200_000;

export const rowsToPeek = (columns: readonly string[], most = PEEK_ROWS) =>
  Math.min(most, Math.ceil(PEEK_CELLS / columns.length));
