// Which of a file's leading records names the columns, and where the data start.

import { isMissingText } from '../../../../runtime/model/inputs/missing.ts';
import { UsageError } from '../../../../schemas/errors.ts';
import { errorAt, place, quote } from '../../../base/messages.ts';
import { unnamed } from '../../table/table.ts';
import type { DialectOptions } from '../../text/dialect.ts';
import { isValue, type TextRecord, tailOf } from './records.ts';

const UNIT =
  /^([([].*[)\]]|.*[°%/^²³µμΩ].*|[nuµmcdhkM]?(s|m|g|V|A|W|Wh|Pa|Hz|N|Nm|T|J|l|bar|ohm)|[CFKG-]|secs?|seconds|min|h|deg ?[CF]?|rad|dps|rpm|pp[mb]|lu?x|dB[Am]?|psi|RH|counts?|units?|UTC|TS|RN)$/;
const KNOWN_ROWS = 40;
const LABEL_NAME = /^(labels?|class|target|y)$/i;

export interface Header {
  columns: string[];
  /** The records above the data. Files that were joined repeat them. */
  above: TextRecord[];
  start: { line: number; offset: number };
  /** From the first row of data on. */
  body: TextRecord[];
  /** A column of values under a name that is none, if there is one: a number there shows that a row is data. */
  probe: number;
  /** Whether the first column holds numbers or times, so that a word there is no data. */
  startsWithValue: boolean;
}

export interface HeaderOptions extends DialectOptions {
  /** Columns that the user or a model names. A row that holds one is the header, even if the rest are numbers. */
  label?: string[];
  model?: { inputs: string[] };
}

function filledWidth(cells: string[]): number {
  let width = cells.length;
  while (width > 0 && cells[width - 1] === '') width--;
  return width;
}

const isText = (cell: string | undefined) => cell !== undefined && !isValue(cell) && !isMissingText(cell);

/** What the rows of data look like, to tell other records from them. */
class Shape {
  readonly width: number;
  /** The columns that hold numbers or times. */
  readonly valued: number[];
  /** Each text in the last rows with values, after its column's number. */
  private readonly texts = new Set<string>();

  constructor(private readonly records: TextRecord[]) {
    const tail = tailOf(records).map(({ cells }) => cells);
    const widths = tail.map(filledWidth).sort((a, b) => a - b);
    this.width = widths[widths.length >> 1] ?? 0;
    this.valued = Array.from({ length: this.width }, (_, column) => column).filter((column) => {
      const cells = tail.map((row) => row[column] ?? '').filter((cell) => !isMissingText(cell));
      return cells.some(isValue) && cells.filter(isValue).length >= cells.length / 2;
    });
    for (const { cells } of records.slice(-KNOWN_ROWS).filter((record) => this.hasValues(record))) {
      for (const [column, cell] of cells.entries()) if (isText(cell)) this.texts.add(`${column} ${cell}`);
    }
  }

  isData(record: TextRecord): boolean {
    const { cells } = record;
    const lacksValues = cells.length >= this.width && this.valued.every((column) => isMissingText(cells[column]));
    return this.hasValues(record) || (lacksValues && cells.some((cell, column) => this.texts.has(`${column} ${cell}`)));
  }

  private hasValues({ cells, isComment }: TextRecord): boolean {
    if (isComment || cells.length < this.width) return false;
    const values = this.valued.filter((column) => isValue(cells[column])).length;
    // A spreadsheet pads "Rate,100" to the full width.
    const isSetting = isText(cells[0]) && filledWidth(cells) === 2 && this.width > 2;
    return !isSetting && values > this.valued.filter((column) => isText(cells[column])).length;
  }

  isUnits({ cells }: TextRecord): boolean {
    const filled = this.valued.map((column) => cells[column]).filter((cell) => cell && cell !== '-');
    const units = filled.filter((cell) => UNIT.test(cell) && !isMissingText(cell) && !isValue(cell));
    return units.length > filled.length / 2 && !filled.some((cell) => isValue(cell) && cell !== '1');
  }

  /** How many columns a record would name. */
  names({ cells }: TextRecord): number {
    return new Set(
      cells.slice(0, this.width).filter((cell, column) => isText(cell) && !this.texts.has(`${column} ${cell}`)),
    ).size;
  }

  /** Numbers can be names, as wavelengths or pandas' 0, 1, 2 are, but something must show that they are. */
  isNumericHeader(record: TextRecord, { label = [], model }: HeaderOptions): boolean {
    const { cells } = record;
    const numbers = cells.filter(isValue);
    if (numbers.length >= 3 && numbers.every((cell, at) => cell === `${at}`)) return true;
    const present = new Set(cells);
    if (model?.inputs.every((name) => present.has(name))) return true;
    const valued = new Set(this.valued);
    const below = this.records.filter(({ line }) => line > record.line);
    return cells.some((cell, column) => {
      if (!isText(cell)) return false;
      if (valued.has(column)) return true;
      const others = new Set(below.map((other) => other.cells[column]));
      return !others.has(cell) && (label.includes(cell) || LABEL_NAME.test(cell) || others.size <= below.length / 10);
    });
  }
}

/** The header's position, or -1, and that of the first record after it. */
function guessHeader(records: TextRecord[], shape: Shape, options: HeaderOptions): [number, number] {
  const data = records.findIndex((record) => shape.isData(record));
  if (data < 0) {
    const wide = records.findIndex(({ cells, isComment }) => !isComment && cells.length >= shape.width);
    return [Math.max(wide, 0), Math.max(wide, 0) + 1];
  }
  const above = records.slice(0, data);
  const merits = above.map((record, at) => {
    const names = shape.names(record);
    if (names <= shape.width / 2) return 0;
    // NumPy writes its header as a comment.
    if (record.isComment) return filledWidth(record.cells) === shape.width && at === data - 1 ? 0.5 : 0;
    const isSecond = at > 0 && shape.names(above[at - 1]) >= names && shape.isUnits(record);
    return isSecond ? 0 : names;
  });
  const most = Math.max(0, ...merits);
  if (most >= 1) return [merits.lastIndexOf(most), merits.lastIndexOf(most) + 1];
  if (shape.isNumericHeader(records[data], options)) return [data, data + 1];
  if (most > 0) return [data - 1, data];
  // Names that do not fit the rows are a header still: taking them for a title would hide that cells have shifted.
  const last = above.at(-1);
  const isHeader =
    last && !last.isComment && (last.cells.slice(1).some(isText) || last.cells.length === shape.width - 1);
  return [isHeader && last.cells.some(isText) ? data - 1 : -1, data];
}

function givenHeader(path: string, records: TextRecord[], shape: Shape, line: number): [number, number] {
  if (line === 0) return [-1, records.findIndex(({ cells, isComment }) => !isComment && cells.length >= shape.width)];
  const at = records.findIndex((record) => record.line === line);
  if (at >= 0) return [at, at + 1];
  throw new UsageError(`--header: ${place(path, line)} is empty, or not among the first ${records.length} rows`);
}

function columnNames(path: string, header: TextRecord | undefined, body: TextRecord[], shape: Shape): string[] {
  const rows = body.filter(({ isComment }) => !isComment).map(({ cells }) => cells);
  const cells = header?.cells ?? rows[0] ?? [];
  // Trailing separators make no columns, so that a value which is pushed there is noticed.
  const used = Math.min(cells.length, Math.max(filledWidth(cells), ...rows.map(filledWidth)));
  const width = header ? used : Math.max(used, shape.width);
  const names = Array.from({ length: width }, (_, column) => header?.cells[column] || unnamed(column));
  const seen = new Set<string>();
  for (const name of names) {
    if (header && seen.has(name)) {
      const mend = "rename one, or if this is not the header, give --header with the header's line or none";
      throw errorAt(path, header.line, `two columns are named ${quote(name)}; ${mend}`);
    }
    seen.add(name);
  }
  return names;
}

export function findHeader(path: string, records: TextRecord[], options: HeaderOptions): Header {
  const shape = new Shape(records);
  const [at, next] =
    options.header === undefined
      ? guessHeader(records, shape, options)
      : givenHeader(path, records, shape, options.header);
  const header: TextRecord | undefined = records[at];
  const hasUnits = header && next < records.length && shape.isUnits(records[next]);
  const start = Math.max(0, hasUnits ? next + 1 : next);
  const body = records.slice(start);
  const skipped = records.slice(0, header ? at : start).filter(({ isComment }) => !isComment);
  if (options.header === undefined && skipped.length > 0) {
    const taken = header ? `line ${header.line} is taken for the header` : `the data start at line ${body[0].line}`;
    options.onWarning?.(`${path}: ${taken}, and what is above is skipped; if that is wrong, give --header`);
  }
  return {
    columns: columnNames(path, header, body, shape),
    above: records.slice(0, start).filter(({ cells }) => cells.some(isText)),
    start: records[start - 1]?.next ?? records[0],
    body,
    startsWithValue: shape.valued[0] === 0,
    probe: shape.valued.filter((column) => isText(header?.cells[column])).at(-1) ?? 0,
  };
}
