// The start of a file, split leniently: a title need not be well-formed CSV.
import { readRecord } from '../../../../runtime/base/csv-cells.ts';
import { UsageError } from '../../../../schemas/errors.ts';
import { quote } from '../../../base/messages.ts';
import { isoClock, readDate } from '../../text/dates.ts';
import { isNumber } from '../../text/local-numbers.ts';
import { quantityIn } from '../../text/units.ts';
import { MAX_COLUMNS } from './tokenizer.ts';

const USUAL_RECORDS = 300;
const MAX_RECORDS = 10_000;
const MAX_CELLS = 2 * MAX_COLUMNS;
const TAIL_RECORDS = 20;
const TAIL_LENGTH = 8192;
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

interface Split {
  separator: string;
  records: TextRecord[];
}

export function isValue(cell: string): boolean {
  return isNumber(cell) || readDate(cell) !== undefined || isoClock(cell) !== undefined;
}

/** The leading records that are not empty. */
function split(text: string, separator: string, most: number): TextRecord[] {
  const records: TextRecord[] = [];
  const hasQuotes = text.includes('"');
  let at = DECLARED_SEPARATOR.exec(text)?.[0].length ?? 0;
  for (let line = 1, count = 0; at < text.length && records.length < most && count < MAX_CELLS; line++) {
    COMMENT.lastIndex = at;
    const record = { line, offset: at, cells: [] as string[], isComment: COMMENT.test(text) };
    at = readRecord(text, record.isComment ? COMMENT.lastIndex : at, separator, record.cells, MAX_COLUMNS + 1);
    // Only a quoted cell can hold a line break.
    if (hasQuotes) line += text.slice(record.offset, at).match(INNER_BREAK)?.length ?? 0;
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
  const counts = separator === ' ' ? isValue : (cell: string) => isValue(cell) || quantityIn(cell);
  const values = parted.reduce((sum, { cells }) => sum + cells.filter(counts).length, 0);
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

function splitBest(text: string, known: string | undefined, most: number): Split {
  if (known !== undefined) {
    const separator = givenSeparator(known);
    return { separator, records: split(text, separator, most) };
  }
  const candidates = SEPARATORS.filter((separator) => separator === ',' || text.includes(separator)).map(
    (separator) => {
      const records = split(text, separator, most);
      return { separator, records, merit: merit(records, separator) || (separator === ',' ? 0 : -1) };
    },
  );
  return candidates.reduce((best, next) => (next.merit > best.merit ? next : best));
}

/** How many values the last rows have, as a rule. */
function valuesInRow({ records }: Split): number {
  const counts = tailOf(records).map(({ cells }) => cells.filter(isValue).length);
  return counts.sort((a, b) => a - b)[counts.length >> 1] ?? 0;
}

/** Whether the text ends, as far as it was split, in comments or settings such as "Gain,2". */
export function endsInPreamble(found: Split): boolean {
  const last = found.records.slice(-TAIL_RECORDS).filter(({ isComment }) => !isComment);
  const keys = new Set(last.map(({ cells }) => cells[0]).filter((cell) => !isValue(cell)));
  return keys.size === last.length && valuesInRow(found) <= 1;
}

/**
 * Splits whole lines at the separator that is given, or that Excel's `sep=` line declares, or that fits best. It goes
 * past the usual few rows only if the header is said to stand there, or if they are poorer in values than the last.
 */
export function splitRecords(text: string, given: string | undefined, headerLine = 0): Split {
  const known = given ?? DECLARED_SEPARATOR.exec(text)?.[1];
  const leading = splitBest(text, known, Math.min(MAX_RECORDS, USUAL_RECORDS + headerLine));
  const isRow = ({ cells, isComment }: TextRecord) => !isComment && cells.length > 1 && isValue(cells[0]);
  if (leading.records.length < USUAL_RECORDS || leading.records.slice(-2 * TAIL_RECORDS).every(isRow)) return leading;
  const lastLines = text
    .slice(-TAIL_LENGTH)
    .trimEnd()
    .split(/[\r\n]+/)
    .slice(1)
    .slice(-TAIL_RECORDS);
  const end = splitBest(lastLines.join('\n'), known, USUAL_RECORDS);
  const isCut = leading.records
    .slice(-2 * TAIL_RECORDS)
    .some(({ cells, isComment }) => isComment || !cells.some(isValue));
  const isPoorer = valuesInRow(end) > (isCut ? 0 : valuesInRow(leading));
  return isPoorer ? splitBest(text, known, MAX_RECORDS) : leading;
}
