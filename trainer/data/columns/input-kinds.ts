// What a would-be input holds, judged by its leading values.

import { isMissingText } from '../../../runtime/model/inputs/missing.ts';
import { readingIn } from '../../../runtime/payloads/values.ts';
import { parseTime } from '../../../runtime/signal/time/time.ts';
import { bookkeepingKind, COUNTERS } from '../table/bookkeeping.ts';
import { type Column, changesOften, holdsKeys, isMissing, rises, startsWithText } from '../table/column-profile.ts';
import { decimalOf } from '../text/decimal.ts';
import { FEW_SETTINGS, quantityIn } from '../text/units.ts';

export type InputKind = 'number' | 'boolean' | 'category';

/** More different words than this are categories only by --categorical or --keep. */
const MAX_GUESSED_CATEGORIES = 64;
const MAX_CATEGORY_WORDS = 5;
/** Fewer rows than this show no pattern. */
const ENOUGH_ROWS = 20;
/** Readings that are not plain numbers, such as 21.5 C, 1,5, <0.1 and 0x1F. */
const READING = /^[<>~$€£+-]*\d*[.,]\d[\d.,]*\s*\D{0,6}$|^0x[\da-f]+$/i;
const WHOLE_READING = /^[<>~$€£+-]*\d+\s*\D{0,6}$/;
const LIST = /^\d+(,\d+){2,}$/;
const NOTE_NAME = /\b(comments?|remarks?|s\/n)\b/i;
/** Ten seconds in ns. */
const LEAST_UPTIME = 1e10;
const LEAST_SERIAL = 10_000;
/** From 2001 to 2039, in seconds. */
const EPOCHS = [1e9, 2.2e9];

const isNumber = (cell: string) => !Number.isNaN(decimalOf(cell));
const isBit = (value: number) => value === 0 || value === 1;

/** A column of numbers with stray words is a column of numbers: the words are refused, with their place, later. */
export function kindOf({ cells }: Column, isChannel = false): InputKind | 'text' {
  const leading = cells.slice(0, ENOUGH_ROWS).map(decimalOf);
  if (!leading.some(Number.isNaN) && !leading.every(isBit)) return 'number';
  const filled = cells.filter((cell) => !isMissingText(cell));
  const distinct = [...new Set(filled)];
  if (distinct.every(isNumber)) return 'number';
  if (distinct.every((cell) => isBit(readingIn(cell)))) return 'boolean';
  const isReading = (cell: string) =>
    isNumber(cell) ||
    (READING.test(cell) && !LIST.test(cell)) ||
    (distinct.length > FEW_SETTINGS && WHOLE_READING.test(cell));
  if ([distinct, filled].some((some) => some.filter(isReading).length >= some.length / 2)) return 'number';
  const named = cells.filter((cell) => !isMissing(cell)).length;
  const repeats = distinct.length <= Math.min(MAX_GUESSED_CATEGORIES, named / 2);
  // Whole readings with a unit are a table's categories if they repeat, and in a stream only if they are very few.
  const mayBeSettings = repeats && !(isChannel && (distinct.length > 3 || /[%°]/.test(distinct[0])));
  if (!mayBeSettings && distinct.every(quantityIn)) return 'number';
  const phrases = distinct.filter((cell) => cell.split(/\s+/).length > MAX_CATEGORY_WORDS);
  return repeats && phrases.length <= distinct.length / 2 ? 'category' : 'text';
}

/** Whether at least this share of the cells is empty. */
export function isSparse({ cells }: Column, share = 0.9): boolean {
  return cells.filter((cell) => cell === '').length >= share * cells.length;
}

/** Where a logger marks an event now and then, always with the same mark, or leaves room for comments. */
export function holdsEvents(column: Column): boolean {
  if (!isSparse(column, 0.75)) return false;
  const words = [...new Set(column.cells)].filter(Boolean);
  return (words.length === 1 || NOTE_NAME.test(column.name)) && words.every((word) => word === '1' || !isNumber(word));
}

/** Whether the column holds each of a run of whole numbers once, in any order, and which is the first. */
function firstRowNumber({ numbers, cells }: Column): number | undefined {
  const first = numbers.reduce((least, value) => Math.min(least, value));
  const fits = numbers.every((value) => Number.isInteger(value) && value < first + cells.length);
  return fits && new Set(numbers).size === cells.length ? first : undefined;
}

/** What a column of numbers looks like, if not like readings, whatever its name. */
export function disguiseOf(column: Column, recordings: string[]): { what: string; isSure: boolean } | undefined {
  const leading = column.cells.slice(0, ENOUGH_ROWS).map(decimalOf);
  if (leading.length < ENOUGH_ROWS) return undefined;
  const isEpoch = (value: number) => parseTime(value) >= EPOCHS[0] && parseTime(value) < EPOCHS[1];
  if (leading.every(isEpoch) && column.numbers.every(isEpoch) && new Set(column.numbers).size > 1) {
    const isOrdered = rises(column, recordings, true);
    return isOrdered || column.numbers.every(Number.isInteger) ? { what: 'a time', isSure: isOrdered } : undefined;
  }
  const isUptime = column.isUnnamed && leading.every((value) => value >= LEAST_UPTIME && Number.isInteger(value));
  if (isUptime && rises(column, recordings)) return { what: 'a time', isSure: true };
  const mayCount = leading.every(Number.isInteger) && new Set(leading).size === ENOUGH_ROWS;
  const first = mayCount ? firstRowNumber(column) : undefined;
  if (first !== undefined) return { what: 'a row number', isSure: isBit(first) };
  const startsRising = leading.filter((value, row) => value > leading[row - 1]).length >= 0.75 * ENOUGH_ROWS;
  return startsRising && rises(column, recordings)
    ? { what: 'a counter or a clock, as it keeps rising', isSure: false }
    : undefined;
}

/** Whether a first column without a name numbers the rows or their owners. A sensor's whole numbers go up and down. */
export function identifiesRows(column: Column, all: Column[]): boolean {
  const isSerial = ({ numbers }: Column) =>
    numbers.every((value) => value >= LEAST_SERIAL) && new Set(numbers).size >= 0.9 * numbers.length;
  if (!holdsKeys(column)) return false;
  if (startsWithText(column)) return new Set(column.cells).size > column.cells.length / 2 || !changesOften(column);
  if (column.numbers.some((value) => value < 0)) return false;
  const changes = column.cells.filter((cell, row) => cell !== column.cells[row - 1]).length;
  const isOwner = changes <= column.cells.length / 16 && changes <= 2 * new Set(column.cells).size;
  return (
    rises(column, []) ||
    isOwner ||
    (isSerial(column) && all.filter((own) => holdsKeys(own) && isSerial(own)).length === 1)
  );
}

/** Why a column that describes the device, and not what it senses, is no input. A model would learn the day from it. */
export function bookkeepingIn(column: Column, recordings: string[]): string | undefined {
  const kind = bookkeepingKind(column.name);
  if (kind === undefined || !COUNTERS.includes(kind))
    return kind && (holdsKeys(column) || !changesOften(column)) ? kind : undefined;
  const last = new Map<string, number>();
  const falls = column.cells.map(decimalOf).filter((value, row) => {
    const isFall = value < (last.get(recordings[row]) ?? value);
    if (!Number.isNaN(value)) last.set(recordings[row], value);
    return isFall;
  });
  return column.cells.length > 2 && falls.length <= column.cells.length / 100 ? kind : undefined;
}
