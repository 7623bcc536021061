// Which of a file's leading records names the columns, and where the data start.

import { UsageError } from '../../../../schemas/errors.ts';
import { errorAt, place, quote } from '../../../base/messages.ts';
import type { OpenOptions } from '../../table/options.ts';
import { unnamed } from '../../table/table.ts';
import { MIN_EPOCH_MS } from '../../table/time-unit.ts';
import { isValue, type TextRecord } from './records.ts';
import { filledWidth, isText, Shape } from './shape.ts';

const MAX_NOTES = 3;
const USUAL_NOTE = /^(-*|TS|RN|avg|average|mean|min|max|peak|rms|smp|sample|std|sum|tot|total|raw|cal)$/i;
/** So many clean rows in a run are data, whatever follows. */
const SURE_RUN = 4;
/** What loggers call the columns that they do not use. */
const PLACEHOLDER = /^(other|unused|not used|reserved|spare)$/i;
const STATED_RATE = /\b(?:sampl\w*|update|output|data)[ _]?(?:rate|frequency)\W{0,6}?(\d+(?:\.\d+)?)[\s,]*(k?)Hz/i;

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
  /** Samples a second, if a line above the data states it. */
  sampleRate?: number;
}

export interface HeaderOptions extends OpenOptions {
  /** Of a file that has no header, if another format has given them. */
  names?: string[];
}

/** The first row of data, and from where on to look for its header: settings above a header can look like data. */
function findData(records: TextRecord[], shape: Shape): { from: number; data: number } {
  const data = records.findIndex((record) => shape.isData(record));
  const isNames = (record: TextRecord) =>
    !record.isComment && shape.names(record) === shape.width && !shape.isUnits(record);
  const earlier = records
    .slice(0, Math.max(data, 0))
    .filter(isNames)
    .map(({ cells }) => cells.join());
  let found = { from: 0, data };
  for (let at = data, run = 0, from = 0, isNamed = false; at >= 0 && at < records.length && run < SURE_RUN; at++) {
    const record = records[at];
    if (shape.isData(record)) {
      if (isNamed) found = { from, data: at };
      [from, isNamed] = [at + 1, false];
    } else isNamed ||= shape.width > 1 && isNames(record) && !earlier.includes(record.cells.join());
    run = shape.isCleanData(record) ? run + 1 : 0;
    // Rows under a header of their own are never given up.
    if (run > 0 && (earlier.length > 0 || found.from > 0)) break;
  }
  return found;
}

/** The header's position, or -1, and that of the first record after it. */
function guessHeader(records: TextRecord[], shape: Shape, options: HeaderOptions): [number, number] {
  const { from, data } = findData(records, shape);
  if (data < 0) {
    const wide = records.findIndex(({ cells, isComment }) => !isComment && cells.length >= shape.width);
    return [Math.max(wide, 0), Math.max(wide, 0) + 1];
  }
  const above = records.slice(0, data);
  const merits = above.map((record, at) => {
    const names = shape.names(record);
    if (at < from || names <= shape.width / 2) return 0;
    // NumPy writes its header as a comment.
    if (record.isComment) return filledWidth(record.cells) === shape.width && at === data - 1 ? 0.5 : 0;
    const isSecond = at > 0 && shape.names(above[at - 1]) >= names && shape.isUnits(record);
    if (shape.namesRoles(record)) return names;
    const isHeader = (other: TextRecord) =>
      !other.isComment && shape.namesRoles(other) && shape.names(other) === shape.width;
    return isSecond || above.slice(Math.max(from, at - MAX_NOTES), at).some(isHeader) ? 0 : names;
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
  const names = Array.from({ length: width }, (_, column) => {
    const name = header?.cells[column] || unnamed(column);
    return PLACEHOLDER.test(name) && cells.indexOf(name) < column ? `${name} ${column + 1}` : name;
  });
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

/** The names, with what the notes under them say of a clock in the first column. */
function withClockUnit(names: string[], notes: TextRecord[], first: TextRecord | undefined, { model }: HeaderOptions) {
  const [name, ...others] = names;
  const unit = notes[0]?.cells[0].replace(/^[([]|[)\]]$/g, '') ?? '';
  // Oscilloscopes put a caption there, and may number their channels.
  if (/^(x-axis|source)$/i.test(name) && /^second$/i.test(unit))
    return ['time', ...others.map((other) => (isValue(other) ? `CH${other}` : other))];
  const isCounter =
    /^(t|time|time ?stamp)$/i.test(name) && Number(first?.cells[0]) < MIN_EPOCH_MS && model?.roles.time !== name;
  return isCounter && /^[mµun]s$/.test(unit) ? [`${name} (${unit})`, ...others] : names;
}

export function findHeader(path: string, records: TextRecord[], options: HeaderOptions): Header {
  const shape = new Shape(records);
  const [at, next] = options.names
    ? [-1, 0]
    : options.header === undefined
      ? guessHeader(records, shape, options)
      : givenHeader(path, records, shape, options.header);
  const header: TextRecord | undefined = records[at];
  const below = header ? records.slice(next, next + MAX_NOTES + 1) : [];
  const isNote = (record: TextRecord) => shape.isUnits(record) || shape.isNote(record, options.missing);
  const count = below.findIndex((record) => !isNote(record));
  const notes = below.slice(0, count >= 0 ? count : +(below.length > 0 && shape.isUnits(below[0])));
  const odd = notes.find(
    (note) =>
      !shape.isUnits(note) &&
      note.cells.join() !== header.cells.join() &&
      !note.cells.every((cell) => USUAL_NOTE.test(cell)),
  );
  if (odd)
    options.onWarning?.(
      `${place(path, odd.line)} is skipped as a note on the columns; if it is a row, write numbers in it`,
    );
  const start = Math.max(0, next + notes.length);
  const body = records.slice(start);
  const skipped = records.slice(0, header ? at : start).filter(({ isComment }) => !isComment);
  if (options.header === undefined && skipped.length > 0) {
    const taken = header ? `line ${header.line} is taken for the header` : `the data start at line ${body[0].line}`;
    options.onWarning?.(`${path}: ${taken}, and what is above is skipped; if that is wrong, give --header`);
  }
  const [, rate, kilo] =
    records
      .slice(0, start)
      .map(({ cells }) => STATED_RATE.exec(cells.join()))
      .find(Boolean) ?? [];
  return {
    columns: options.names ?? withClockUnit(columnNames(path, header, body, shape), notes, body[0], options),
    sampleRate: Number(rate) * (kilo ? 1000 : 1) || undefined,
    above: records.slice(0, start).filter(({ cells }) => cells.some(isText)),
    start: records[start - 1]?.next ?? records[0],
    body,
    startsWithValue: shape.valued[0] === 0,
    probe: shape.valued.filter((column) => isText(header?.cells[column])).at(-1) ?? 0,
  };
}
