// What a serial monitor saves: perhaps a time before each line, names before the values, and a mark at the end.
import { splitCells } from '../../../runtime/base/csv-cells.ts';
import { isMissingText } from '../../../runtime/model/inputs/missing.ts';
import { place, plural } from '../../base/messages.ts';
import { TIME_NAME, wordsOf } from '../table/column-profile.ts';
import type { OpenOptions } from '../table/options.ts';
import { unnamed } from '../table/table.ts';
import type { Source } from '../text/bytes.ts';
import { isValue, splitRecords, tailOf } from './csv/records.ts';
import { wantedColumns } from './entries.ts';
import type { Translation, Translator } from './format.ts';
import { csvCell, type Line, leadingLines, rewriteLines } from './lines.ts';
import { type Frame, framesOf, MAX_SERIAL_NAMES, pairsIn, splitStamp, unframed } from './serial-lines.ts';

const TELLING_LINES = 20;
const PLAIN_ROW = /^[\w.,+-]*$/;

interface Form {
  hasStamps: boolean;
  frame?: Frame;
  hasPairs: boolean;
}

/** Turns a line, without its stamp and frame, into a row; gives undefined if it is none. */
type RowWriter = (stamp: string, text: string) => string | undefined;

const hasNumber = (pairs: [string, string][] | undefined) => pairs?.some(([, value]) => /^[-+]?\.?\d/.test(value));

/** The last of the leading lines tell, as a board talks when it starts. */
function formOf(source: Source): Form {
  const all = leadingLines(source).filter(Boolean);
  let lines = all.slice(-Math.min(TELLING_LINES, Math.ceil(all.length / 2)));
  if (lines.every((line) => PLAIN_ROW.test(line))) return { hasStamps: false, hasPairs: false };
  const mostly = (fits: (line: string) => unknown) => lines.filter(fits).length > lines.length / 2;
  const hasStamps = mostly((line) => splitStamp(line, false));
  if (hasStamps) lines = lines.map((line) => splitStamp(line, true)?.[1] ?? line).filter(Boolean);
  // Where the last column is mostly empty, lines end in the separator, but the header does not.
  const separates = ([opening, mark]: Frame) =>
    !opening &&
    all.slice(0, TELLING_LINES).some((line) => /^[^#%/]/.test(line) && line.includes(mark) && !line.endsWith(mark));
  const frame = lines
    .flatMap(framesOf)
    .find((own) => mostly((line) => framesOf(line).includes(own)) && !separates(own));
  if (frame) lines = lines.map((line) => unframed(line, frame) ?? line);
  // Settings above a table are pairs too, but their names do not come again.
  const names = lines.flatMap((line) => pairsIn(line)?.map(([name]) => name) ?? []);
  const repeats = new Set(names).size < names.length || (lines.length === 1 && names.length > 1);
  // Under a header, such cells are categories.
  const hasHeader =
    !hasStamps &&
    /^[^:=]+,[^:=]+$/.test(all[0]) &&
    all[0].split(',').length === lines[0].split(',').length &&
    !/\d\.\d/.test(all[0]);
  return {
    hasStamps,
    frame,
    hasPairs: repeats && !hasHeader && mostly(pairsIn) && lines.some((line) => hasNumber(pairsIn(line))),
  };
}

/** The board's own time keeps its name, and is the better clock. */
const stampName = (names: string[]) => (names.some((name) => TIME_NAME.test(wordsOf(name))) ? 'stamp' : 'time');

/** A row ends when it is full, or one of its names comes again. */
function fromPairs(lines: string[], hasStamps: boolean): Partial<Translation> & { write: RowWriter } {
  const counts = new Map<string, number>();
  const shapes = lines.map((line) => pairsIn(line)?.map(([name]) => name) ?? []);
  for (const name of shapes.flat()) counts.set(name, (counts.get(name) ?? 0) + 1);
  const most = [...counts.values()].reduce((a, b) => Math.max(a, b), 0);
  // What a board says once, such as its version, is no column.
  const isUsual = (name: string) => (counts.get(name) ?? 0) > +(most > 2);
  const names = [...counts.keys()].filter(isUsual).slice(0, MAX_SERIAL_NAMES);
  const positions = new Map(names.map((name, at) => [name, at]));
  const isRowALine = shapes.some((shape) => shape.length >= names.length);
  let row: string[] = [];
  let [filled, firstStamp] = [0, ''];
  function flush(): string {
    const cells = Array.from(names, (_, at) => row[at] ?? '');
    [row, filled] = [[], 0];
    return (hasStamps ? [firstStamp, ...cells] : cells).map(csvCell).join(';');
  }
  function write(stamp: string, text: string): string | undefined {
    const pairs = pairsIn(text);
    const columns = pairs?.map(([name]) => positions.get(name) ?? -1) ?? [];
    if (!pairs || columns.includes(-1) || new Set(columns).size < columns.length) return undefined;
    const rows = columns.some((column) => row[column] !== undefined) ? [flush()] : [];
    if (filled === 0) firstStamp = stamp;
    for (const [at, column] of columns.entries()) row[column] = pairs[at][1];
    filled += columns.length;
    if (isRowALine || filled === names.length) rows.push(flush());
    return rows.join('\n');
  }
  return { write, separator: ';', names: hasStamps ? [stampName(names), ...names] : names };
}

/** Puts the stamp before the cells. A line of words is the header if it fits the rows, and otherwise the board's talk. */
function fromStamped(lines: string[], options: OpenOptions): Partial<Translation> & { write: RowWriter } {
  const { separator, records } = splitRecords(lines.join('\n'), options.separator);
  const widths = tailOf(records).map(({ cells }) => cells.findLastIndex(Boolean) + 1);
  const width = widths.sort((a, b) => a - b)[widths.length >> 1] ?? 1;
  const isReading = (cell: string) => isValue(cell) || /^[-+]?\.?\d[\d.]* ?\S{1,6}$/.test(cell);
  const isRow = (cells: string[]) => cells.length >= width && (cells.some(isReading) || cells.every(isMissingText));
  const above = records.slice(
    0,
    Math.max(
      0,
      records.findIndex(({ cells }) => isRow(cells)),
    ),
  );
  // A header may name the stamp too.
  const isNames = (cells: string[]) =>
    new Set(cells).size === cells.length &&
    (cells.length === width || (cells.length === width + 1 && TIME_NAME.test(wordsOf(cells[0])))) &&
    !/[.!]$/.test(cells.join());
  const header = above
    .map(({ cells }) => cells.filter(Boolean))
    .findLast((cells) => options.header !== 0 && isNames(cells));
  const names = header ?? Array.from({ length: width }, (_, column) => unnamed(column));
  function write(stamp: string, text: string): string | undefined {
    const cells = splitCells(text, separator);
    if (header?.every((name, at) => name === cells[at])) return '';
    return isRow(cells) ? csvCell(stamp) + separator + text : undefined;
  }
  return { write, separator, names: names.length > width ? names : [stampName(names), ...names] };
}

function translate(source: Source, options: OpenOptions): Translation {
  const { hasStamps, hasPairs, frame: found } = formOf(source);
  // A model may have learnt the mark as part of its last column.
  const frame =
    found && !wantedColumns(options).some((name) => !found[0] && name.endsWith(found[1])) ? found : undefined;
  function parts(line: string): [stamp: string, text: string] {
    const [stamp, text] = (hasStamps && splitStamp(line, true)) || ['', line];
    return [stamp, (frame && unframed(text, frame)) ?? text];
  }
  if (!hasStamps && !hasPairs) {
    // A lost line break leaves two rows on one line.
    const apart = (text: string) => (frame && !/^[#%/]|"/.test(text) ? text.replace(/,?;(?=\d)/g, '\n') : text);
    return { rows: rewriteLines(source, ({ text }) => apart(parts(text)[1])) };
  }
  const leading = leadingLines(source).map((line) => parts(line)[1]);
  const { write, ...dialect } = hasPairs ? fromPairs(leading, hasStamps) : fromStamped(leading, options);
  const skipped = { count: 0, line: 0 };
  function rewrite({ line, text }: Line): string | undefined {
    const [stamp, rest] = parts(text);
    const row = rest === '' ? '' : write(stamp, rest);
    if (row === undefined && skipped.count++ === 0) skipped.line = line;
    return row;
  }
  async function* rows() {
    yield* rewriteLines(source, rewrite);
    if (skipped.count === 0) return;
    const first = place(source.path, skipped.line);
    options.onWarning?.(
      `skipped ${plural(skipped.count, 'line')} without the usual readings; the first is at ${first}`,
    );
  }
  return { ...dialect, rows: rows() };
}

const recognises = (source: Source) => Object.values(formOf(source)).some(Boolean);

export const serialLog: Translator = { endings: [], recognises, translate };
