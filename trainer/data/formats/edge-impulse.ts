// Edge Impulse's data acquisition format and its CSV. Both count time in milliseconds from the start of a clip.

import { basename } from 'node:path';
import { isRecord, numberIn } from '../../../runtime/payloads/values.ts';
import { Unreadable } from '../../../schemas/bounded-reader.ts';
import { readCbor } from '../../../schemas/cbor.ts';
import { TwinedgeError } from '../../../schemas/errors.ts';
import { errorAt, plural } from '../../base/messages.ts';
import { namedLabelColumn } from '../table/column-profile.ts';
import { renamed } from '../table/derived.ts';
import type { OpenOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import { ByteReader } from '../text/byte-reader.ts';
import type { Source } from '../text/bytes.ts';
import { type Batches, type Fields, tableOf } from './entries.ts';
import type { Convention, Reader } from './format.ts';

/** The name carries the unit into the model. */
export const CLIP_TIME = 'timestamp_ms';
const MAX_CBOR_BYTES = 64 * 1024 * 1024;
const MAX_CBOR_VALUES = 8_000_000;

interface Payload {
  interval_ms?: unknown;
  sensors: unknown[];
  values: unknown[];
}

export function isAcquisition(content: unknown): content is { payload: Payload } {
  const payload = isRecord(content) && content.payload;
  return isRecord(payload) && Array.isArray(payload.sensors) && Array.isArray(payload.values);
}

export function* acquisitionRows({ interval_ms, sensors, values }: Payload, path: string, line: number) {
  const fail = (problem: string) => errorAt(path, line, `${problem}; export it from Edge Impulse again`);
  const interval = numberIn(interval_ms);
  if (!(interval > 0)) throw fail('payload.interval_ms is not a number above 0');
  const names = sensors.flatMap((sensor) => (isRecord(sensor) && typeof sensor.name === 'string' ? sensor.name : []));
  if (new Set([...names, CLIP_TIME]).size <= sensors.length)
    throw fail('payload.sensors do not each have their own name');
  for (const [at, sample] of values.entries()) {
    const readings: unknown[] = Array.isArray(sample) ? sample : [sample];
    if (readings.length !== names.length || readings.some((value) => value !== null && typeof value !== 'number')) {
      throw fail(`payload.values[${at}] is not ${plural(names.length, 'number')}`);
    }
    const fields: Fields = new Map([[CLIP_TIME, at * interval]]);
    for (const [sensor, name] of names.entries()) fields.set(name, (readings[sensor] as number | null) ?? '');
    yield fields;
  }
}

/** `LABEL.ID.csv`, as Edge Impulse names a clip. */
export function isClipName(path: string): boolean {
  return /^[^.]+\.[^.]*\d[^.]*\.(csv|json|cbor|wav)(\.gz)?$/i.test(basename(path));
}

/** Any logger may write `timestamp`, so the clock must start at 0 and take long steps, beside Edge Impulse's names. */
async function isClip(table: Table, column: string): Promise<boolean> {
  const { columns, path } = table;
  if (!isClipName(path) && !columns.some((name) => /^(acc|gyr|mag)[XYZ]$/i.test(name))) return false;
  const [first, second] = (await table.peek(2)).map((row) => numberIn(row[columns.indexOf(column)]));
  return first === 0 && second > 1 && (isClipName(path) || !namedLabelColumn(table));
}

/** The table with its `timestamp` marked as milliseconds, if it is Edge Impulse's. */
async function withClipTime(table: Table, options: OpenOptions, isAsked: boolean): Promise<Table> {
  const { model, onWarning, timeUnit } = options;
  const column = table.columns.find((name) => name.toLowerCase() === 'timestamp');
  if (column === undefined || table.columns.includes(CLIP_TIME)) return table;
  if (model) return model.roles.time === CLIP_TIME ? renamed(table, column, CLIP_TIME) : table;
  if (!isAsked) {
    if (timeUnit || !(await isClip(table, column))) return table;
    if ([options.time, options.ignore, options.keep].flat().includes(column)) {
      if (options.time) onWarning?.(`${table.path}: for Edge Impulse's milliseconds, not seconds, leave out --time`);
      return table;
    }
    onWarning?.(
      `${table.path} looks like Edge Impulse's CSV, so "${column}" is read as milliseconds and named ${CLIP_TIME}; ` +
        '--file-format csv reads it as seconds',
    );
  }
  return renamed(table, column, CLIP_TIME);
}

export const edgeImpulse: Convention = { onlyInCsv: true, reshape: withClipTime };

async function* cborBatches(source: Source): Batches {
  const fail = (problem: string) =>
    new TwinedgeError(`${source.path}: ${problem}; export it from Edge Impulse again, in shorter clips if it is long`);
  const bytes = await new ByteReader(source).rest(MAX_CBOR_BYTES, 'a CBOR file');
  let content: unknown;
  try {
    content = readCbor(bytes, MAX_CBOR_VALUES);
  } catch (error) {
    throw error instanceof Unreadable ? fail(`the CBOR cannot be read, as ${error.message}`) : error;
  }
  if (!isAcquisition(content)) throw fail('the CBOR has no payload.sensors and payload.values');
  const rows = acquisitionRows(content.payload, source.path, 1);
  yield (function* () {
    for (const fields of rows) yield { line: 1, fields };
  })();
}

export const edgeImpulseCbor: Reader = {
  endings: ['cbor'],
  isBinary: true,
  // A map, perhaps after the tag that marks CBOR, with the key "payload".
  recognises: ({ head }) =>
    /^(\xd9\xd9\xf7)?[\xa1-\xbf].*\x67payload[\xa1-\xbf]/s.test(head.toString('latin1', 0, 4096)),
  open: (source, options) => tableOf(source, cborBatches(source), options),
};
