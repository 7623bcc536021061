import { MAX_READING } from '../model/model.ts';
import { DECIMAL } from '../signal/time/time.ts';

const SWITCH = /^(?:(true|on)|false|off)$/i;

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
