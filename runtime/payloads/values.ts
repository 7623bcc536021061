import { type PayloadConfig, PER_SECOND } from '../../schemas/payload-config.ts';
import { MAX_READING } from '../model/model.ts';
import { DECIMAL } from '../signal/time/time.ts';

const SWITCH = /^(?:(true|on)|false|off)$/i;
const NO_VALUE = /^(?:[+-]?nan(?:\(\w*\))?|null|none|nil|undefined)$/i;
/** Arduino prints `ovf` for a number that is too large for it. */
const INFINITE = /^[+-]?(?:inf|infinity|ovf)$/i;
const DECIMAL_COMMA = /^([+-]?\d+),(\d+(?:e[+-]?\d+)?)$/i;
const GROUPED = /^[+-]?[1-9]\d{0,2}\.\d{3}$/;

/** A number, or one written as text; otherwise NaN. */
export function numberIn(value: unknown): number {
  if (typeof value === 'number') return value;
  return typeof value === 'string' && DECIMAL.test(value.trim()) ? Number(value) : NaN;
}

/** A value that a model can take, with booleans and switches as 1 and 0; otherwise NaN. */
export function readingIn(value: unknown): number {
  const number = numberIn(value);
  if (Math.abs(number) <= MAX_READING) return number;
  if (typeof value === 'boolean') return Number(value);
  const position = typeof value === 'string' && SWITCH.exec(value.trim());
  return position ? Number(position[1] !== undefined) : NaN;
}

/** What firmware means by a word without quotes. Any other word stays text. */
export function wordValue(word: string): unknown {
  if (NO_VALUE.test(word)) return null;
  if (INFINITE.test(word)) return word[0] === '-' ? -Infinity : Infinity;
  return /^(true|false)$/i.test(word) ? word.length === 4 : word;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

/** UTF-8 without a byte-order mark, or the NUL that firmware in C may send along. */
export function textOf(payload: Buffer): string {
  const start = payload[0] === 0xef && payload[1] === 0xbb && payload[2] === 0xbf ? 3 : 0;
  let end = payload.length;
  while (end > start && payload[end - 1] === 0) end--;
  return end - start === payload.length ? payload.toString() : payload.toString('utf8', start, end);
}

/** The lines that are not blank. */
export const linesOf = (payload: Buffer): string[] =>
  textOf(payload)
    .split(/[\r\n]+/)
    .filter((line) => line.trim() !== '');

/** Beside a decimal comma, 1.980 could be either number, so such cells stay as they are. */
export const withDecimalPoints = (cells: string[]): string[] =>
  cells.some((cell) => GROUPED.test(cell)) ? cells : cells.map((cell) => cell.replace(DECIMAL_COMMA, '$1.$2'));

/** A numeric time in seconds. Undefined unless the user gave its unit. */
export function secondsInUnit(time: unknown, { timeUnit }: PayloadConfig): number | undefined {
  const seconds = timeUnit ? numberIn(time) / PER_SECOND[timeUnit] : Number.NaN;
  return Number.isFinite(seconds) ? seconds : undefined;
}
