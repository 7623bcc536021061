import { MAX_READING } from '../model/model.ts';

export const MAX_PAYLOAD_BYTES = 1 << 20;
const MAX_DEPTH = 32;
const MAX_TIME_LENGTH = 64;
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

export type Fault = 'size' | 'depth' | 'syntax' | 'shape' | 'foreign' | 'field' | 'value' | 'time' | 'topic' | 'keys';

/** As it was sent: undefined if there was none, null if it was neither a number nor a short text. */
export type SentTime = number | string | null | undefined;

/** Where a decoder puts what it finds. Faults are not thrown: a stack trace costs more than a message. */
export interface SampleSink {
  /** `values` is in the order of the fields, and is overwritten by the next sample. */
  sample(values: Float64Array, time: SentTime): void;
  /** `explain` is only called if the fault is going to be logged. */
  reject(fault: Fault, explain: () => string): void;
}

export type Decoder = (payload: Buffer, sink: SampleSink) => void;

/** Someone else's text, made short and harmless for a log. */
export function quote(value: unknown, length = 80): string {
  const text = typeof value === 'number' ? String(value) : JSON.stringify(value);
  return (text.length > length ? `${text.slice(0, length)}...` : text).replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, '?');
}

function isTooDeep(json: Buffer): boolean {
  let depth = 0;
  for (let i = 0; i < json.length; i++) {
    const byte = json[i];
    if (byte === 0x22) {
      for (i++; i < json.length && json[i] !== 0x22; i++) if (json[i] === 0x5c) i++;
    } else if (byte === 0x5b || byte === 0x7b) {
      if (++depth > MAX_DEPTH) return true;
    } else if (byte === 0x5d || byte === 0x7d) depth--;
  }
  return false;
}

function numberIn(value: unknown): number {
  if (typeof value === 'number') return value;
  return typeof value === 'string' && DECIMAL.test(value.trim()) ? Number(value) : NaN;
}

function rejectField(row: object, name: string, fields: readonly string[], sink: SampleSink): void {
  if (Object.hasOwn(row, name)) {
    const value = row[name as keyof object];
    sink.reject('value', () => `${quote(name)} is ${quote(value)}; send a number within ±${MAX_READING}`);
  } else {
    const comparison = () => `it has ${quote(Object.keys(row), 300)} and the model needs ${quote(fields, 300)}`;
    const fault = fields.some((field) => Object.hasOwn(row, field)) ? 'field' : 'foreign';
    sink.reject(fault, () => `${quote(name)} is missing; ${comparison()}`);
  }
}

function rejectShape(value: unknown, sink: SampleSink): void {
  sink.reject('shape', () => `${quote(value)} is not a reading; send a JSON object, or an array of them`);
}

/** Reads a JSON object, or an array of them. A bad element does not spoil the others. */
export function jsonDecoder(fields: readonly string[], timeField: string | undefined): Decoder {
  const values = new Float64Array(fields.length);

  function readRow(element: unknown, sink: SampleSink): void {
    if (typeof element !== 'object' || element === null || Array.isArray(element)) {
      rejectShape(element, sink);
      return;
    }
    const row = element as Record<string, unknown>;
    for (let i = 0; i < fields.length; i++) {
      values[i] = numberIn(row[fields[i]]);
      if (!(Math.abs(values[i]) <= MAX_READING)) {
        rejectField(row, fields[i], fields, sink);
        return;
      }
    }
    const time = timeField === undefined ? undefined : row[timeField];
    const isText = typeof time === 'string' && time.length <= MAX_TIME_LENGTH;
    sink.sample(values, time === undefined || isText || Number.isFinite(time) ? (time as SentTime) : null);
  }

  return (payload, sink) => {
    if (payload.length > MAX_PAYLOAD_BYTES) {
      return sink.reject('size', () => `it has ${payload.length} bytes; send at most ${MAX_PAYLOAD_BYTES}`);
    }
    if (isTooDeep(payload)) return sink.reject('depth', () => `it is nested more than ${MAX_DEPTH} deep; flatten it`);
    const hasByteOrderMark = payload[0] === 0xef && payload[1] === 0xbb && payload[2] === 0xbf;
    let content: unknown;
    try {
      content = JSON.parse(hasByteOrderMark ? payload.toString('utf8', 3) : payload.toString());
    } catch {
      return sink.reject('syntax', () => `it is not JSON: ${quote(payload.toString('utf8', 0, 200))}`);
    }
    if (!Array.isArray(content)) readRow(content, sink);
    else if (content.length === 0) rejectShape(content, sink);
    else for (let i = 0; i < content.length; i++) readRow(content[i], sink);
  };
}
