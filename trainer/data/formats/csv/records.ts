// The start of a file, split leniently: a title need not be well-formed CSV.
import { readRecord } from '../../../../runtime/base/csv-cells.ts';
import { UsageError } from '../../../../schemas/errors.ts';
import { quote } from '../../../base/messages.ts';
import { isoClock, readDate } from '../../text/dates.ts';
import { isNumber } from '../../text/local-numbers.ts';
import { MAX_COLUMNS } from './tokenizer.ts';

const MAX_RECORDS = 300;
const MAX_CELLS = 2 * MAX_COLUMNS;
const TAIL_RECORDS = 20;
/** In order of preference: `1,5;2,5` splits as evenly at commas as at semicolons. */
const SEPARATORS = ['\t', ';', '|', ',', ' '];
const SEPARATOR_NAMES: Record<string, string> = { tab: '\t', '\\t': '\t', space: ' ', comma: ',', semicolon: ';' };
const DECLARED_SEPARATOR = /^"?sep=([^"\w\r\n])"?[,;\t]*(?=[\r\n])/i;
const INNER_BREAK = /(?:\r\n|\r(?!\n)|\n)(?!$)/g;
const COMMENT = /(?:#+|\/\/|%)(?: +|(?=[\r\n]))(?![,;|])/y;

export interface TextRecord {
  line: number;
  /** Where in the text it starts, and where what follows it does. */
  offset: number;
  next: { line: number; offset: number };
  /** Without the mark, if it is a comment. */
  cells: string[];
  isComment: boolean;
}

export function isValue(cell: string): boolean {
  return isNumber(cell) || readDate(cell) !== undefined || isoClock(cell) !== undefined;
}

/** The leading records that are not empty. */
function split(text: string, separator: string): TextRecord[] {
  const records: TextRecord[] = [];
  let at = DECLARED_SEPARATOR.exec(text)?.[0].length ?? 0;
  for (let line = 1, count = 0; at < text.length && records.length < MAX_RECORDS && count < MAX_CELLS; line++) {
    COMMENT.lastIndex = at;
    const record = { line, offset: at, cells: [] as string[], isComment: COMMENT.test(text) };
    at = readRecord(text, record.isComment ? COMMENT.lastIndex : at, separator, record.cells, MAX_COLUMNS + 1);
    line += text.slice(record.offset, at).match(INNER_BREAK)?.length ?? 0;
    count += record.cells.length;
    if (record.cells.some(Boolean) || record.cells.length > MAX_COLUMNS)
      records.push({ ...record, next: { line: line + 1, offset: at } });
  }
  return records;
}

/** The last records, which are data however much stands above the header. */
export function tailOf(records: TextRecord[]): TextRecord[] {
  const rows = records.filter(({ isComment }) => !isComment);
  return rows.slice(-Math.min(TAIL_RECORDS, Math.ceil(rows.length / 2)));
}

/** The right separator sets the most values free. */
function merit(records: TextRecord[], separator: string): number {
  const tail = tailOf(records);
  const parted = tail.filter(({ cells }) => cells.length > 1);
  if (parted.length === 0 || parted.length < tail.length / 2) return 0;
  const values = parted.reduce((sum, { cells }) => sum + cells.filter(isValue).length, 0);
  if (separator !== ' ') return values || 1 - 1 / records.filter(({ cells }) => cells.length > 1).length;
  // Spaces also stand in dates, names and thousands, so they must part every row alike and leave no other separator.
  const isClean = (cell: string) => !/[\t;|,]/.test(cell) || isValue(cell);
  const even = parted.filter(({ cells }) => cells.every(isClean));
  return even.length > 0.8 * tail.length ? values : 0;
}

function givenSeparator(given: string): string {
  const separator = Object.hasOwn(SEPARATOR_NAMES, given) ? SEPARATOR_NAMES[given] : given;
  if (/^[\t !#-*,/:-@[-`{-~]$/.test(separator)) return separator;
  throw new UsageError(`--separator: ${quote(given)} cannot part cells; give a character such as ";", or tab or space`);
}

/** Splits whole lines at the separator that is given, or that Excel's `sep=` line declares, or that fits best. */
export function splitRecords(text: string, given: string | undefined): { separator: string; records: TextRecord[] } {
  const known = given ?? DECLARED_SEPARATOR.exec(text)?.[1];
  if (known !== undefined) {
    const separator = givenSeparator(known);
    return { separator, records: split(text, separator) };
  }
  const candidates = SEPARATORS.filter((separator) => separator === ',' || text.includes(separator)).map(
    (separator) => {
      const records = split(text, separator);
      return { separator, records, merit: merit(records, separator) || (separator === ',' ? 0 : -1) };
    },
  );
  return candidates.reduce((best, next) => (next.merit > best.merit ? next : best));
}
