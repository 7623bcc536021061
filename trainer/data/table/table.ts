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
}

/** An open file of any format, as named columns and rows. It is read once, so it may be a pipe. */
export interface Table {
  readonly path: string;
  readonly columns: readonly string[];
  /** The columns that the file itself declares to hold categories. */
  readonly nominal?: ReadonlySet<string>;
  /** Set if the format says that each row is one window of so many channels, sample after sample, beside its label. */
  readonly channels?: number;
  /** Samples a second, if the file states that in place of a time for each row. */
  readonly sampleRate?: number;
  /** The rows passed over so far because all their cells are empty, and the line of the first. */
  readonly emptyRows: { readonly count: number; readonly line: number };
  /** The cells of the leading rows. `read` still starts from the first row. */
  peek(): Promise<string[][]>;
  /** Calls `visit` for each row, and yields after each chunk of the file. */
  read(visit: (row: Row) => void): AsyncGenerator<void>;
  close(): Promise<void>;
}

/** What a column without a name is called. */
export function unnamed(column: number): string {
  return `column ${column + 1}`;
}
