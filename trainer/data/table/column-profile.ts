// What a column looks like, from its name and its leading values.

import { isMissingText, saysMissing } from '../../../runtime/model/inputs/missing.ts';
import { parseTime } from '../../../runtime/signal/time/time.ts';
import { quote } from '../../base/messages.ts';
import { decimalOf } from '../text/decimal.ts';
import { type Table, unnamed } from './table.ts';

export interface Column {
  name: string;
  /** The name in lower case, as words without a unit: "Device ID" and "deviceId" are both "device id". */
  words: string;
  isUnnamed: boolean;
  cells: string[];
  /** The cells that are not missing, as numbers; NaN for text. */
  numbers: number[];
}

const KEY = '( ?(id|name|no|nr|num|number))?';
/** In order of preference. */
export const LABEL_NAMES = [/^labels?$/, /^class$/, /^target$/, /^(.+ label|(label|class) (name|id))$/];
export const TIME_NAME = /^(time|time ?stamp|date ?time)( (s|sec|seconds|ms|us|ns|utc))?$/;
const MAYBE_TIME_NAME =
  /^(t|ts)( (s|ms|us|ns))?$|\b(time|timestamp|date|epoch|elapsed|uptime|seconds?|millis|micros)\b| at$/;
export const RECORDING_NAME = new RegExp(`^(recording|session|trial|run|clip|capture|experiment|series|file)${KEY}$`);
export const GROUP_NAME = new RegExp(
  `^(subject|participant|user|person|patient|device|machine|mote|node|group)${KEY}$|^(sensor|unit|asset) ?(id|name)$`,
);
export const ID_NAME = /^(id|uuid|guid|idx|index|row ?id|unnamed \d+)$/;
const OTHER_ID_NAME = /^id | (id|uuid)$|^serial( no| number)?$/;
const COUNTER_NAME = new RegExp(
  `^(|n|i|no|nr|(row|line|sample|record|frame|packet|seq|sequence|counter)${KEY})$| (index|idx)$`,
);

/** Missing in any column, even one of categories. */
export function isMissing(cell: string): boolean {
  return saysMissing(cell, true);
}

/** A label cell of the multi-label task as '0' or '1'; undefined if it is neither. */
export function flagOf(cell: string): '0' | '1' | undefined {
  if (cell === '0' || cell === '1') return cell;
  if (/^false$/i.test(cell) || decimalOf(cell) === 0) return '0';
  return /^true$/i.test(cell) || decimalOf(cell) === 1 ? '1' : undefined;
}

export function wordsOf(name: string): string {
  return name
    .replace(/[([][^()[\]]*[)\]]/g, ' ')
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, ' ')
    .trim();
}

export function describeColumns(names: readonly string[], rows: string[][]): Column[] {
  return names.map((name, at) => {
    const cells = rows.map((row) => row[at]);
    let numbers: number[] | undefined;
    return {
      name,
      words: wordsOf(name),
      isUnnamed: name === unnamed(at),
      cells,
      // Most columns are settled by their name alone.
      get numbers() {
        numbers ??= cells.filter((cell) => !isMissingText(cell)).map(decimalOf);
        return numbers;
      },
    };
  });
}

export function firstValue({ cells }: Column): string | undefined {
  return cells.find((cell) => !isMissingText(cell));
}

export function startsWithText(column: Column): boolean {
  return Number.isNaN(decimalOf(firstValue(column) ?? '0'));
}

/** Names and whole numbers can identify something. Fractions are readings, such as `user` of a CPU or `id` of a motor. */
export function holdsKeys({ numbers }: Column): boolean {
  return numbers.some(Number.isNaN) || numbers.every(Number.isInteger);
}

/** Whether nine in ten values exceed the one before them in the same recording, or with `orStays` equal it. */
export function rises({ cells }: Column, recordings: string[], orStays = false): boolean {
  const last = new Map<string, number>();
  let steps = 0;
  let upward = 0;
  for (const [row, cell] of cells.entries()) {
    const value = decimalOf(cell);
    const before = last.get(recordings[row]);
    if (before !== undefined) steps++;
    if (before !== undefined && (value > before || (orStays && value === before))) upward++;
    last.set(recordings[row], value);
  }
  return steps >= 2 && upward >= 0.9 * steps;
}

export function isTime(column: Column, recordings: string[]): boolean {
  const first = firstValue(column);
  if (TIME_NAME.test(column.words)) return true;
  if (first === undefined) return false;
  if (startsWithText(column)) return !Number.isNaN(parseTime(first));
  if (!MAYBE_TIME_NAME.test(column.words)) return false;
  const isEpoch = column.numbers.every((value) => parseTime(value) >= 1e9 && parseTime(value) < 5e9);
  // Several sensors may share each time.
  const isShared = () =>
    new Set(column.cells).size > Math.max(4, column.cells.length / 10) && rises(column, recordings, true);
  return isEpoch || rises(column, recordings) || isShared();
}

export function isId(column: Column, recordings: string[]): boolean {
  const { words } = column;
  if ([ID_NAME, OTHER_ID_NAME, RECORDING_NAME, GROUP_NAME].some((name) => name.test(words))) return holdsKeys(column);
  return COUNTER_NAME.test(words) && holdsKeys(column) && rises(column, recordings);
}

/** The same for names that differ only in case, Unicode form or a final stop. */
export const spellingOf = (name: string) => name.normalize('NFKC').toLowerCase().replace(/\.$/, '');

/** In words, each two distinct names that differ only in case, Unicode form, a final stop or how a number is written. */
export function lookalikes(names: Iterable<string>): string[] {
  const spellings = new Map<string | number, string>();
  const pairs: string[] = [];
  for (const name of names) {
    const number = decimalOf(name);
    const meaning = Math.abs(number) < 2 ** 53 ? number : spellingOf(name);
    const other = spellings.get(meaning);
    if (other !== undefined) pairs.push(`${quote(other)} and ${quote(name)}`);
    spellings.set(meaning, name);
  }
  return pairs;
}

export function namedLabelColumn({ columns }: Table): string | undefined {
  return columns.find((name) => LABEL_NAMES.some((label) => label.test(wordsOf(name))));
}

/** Unlike a stream's label or the name of its recording, which stay for many rows. */
export function changesOften({ cells }: Column): boolean {
  return cells.filter((cell, row) => row > 0 && cell !== cells[row - 1]).length > cells.length / 4;
}
