// What a message offers to be recorded. It only finds names: the values are always read by the decoder of `run`.
import { parseJson } from '../../runtime/payloads/json.ts';
import { parseMessagePack } from '../../runtime/payloads/msgpack.ts';
import { createFinder, listsOfRecords } from '../../runtime/payloads/paths.ts';
import { MAX_PAYLOAD_BYTES, type SampleSink } from '../../runtime/payloads/sink.ts';
import { readSparkplug, valueOfMetric } from '../../runtime/payloads/sparkplug-wire.ts';
import { isRecord, readingIn, textOf } from '../../runtime/payloads/values.ts';
import { parseTime } from '../../runtime/signal/time/time.ts';
import type { PayloadConfig } from '../../schemas/payload-config.ts';
import { describeColumns, isId, TIME_NAME, wordsOf } from '../data/table/column-profile.ts';
import { type Columns, nameFault, namesTime } from './header.ts';

const MAX_FIELDS = 4096;
/** An array up to this long is taken for the axes of one reading, unless its message has a rate. */
const MAX_AXES = 4;
const SPARKPLUG_HOUSEKEEPING = /^(bdSeq$|(Node|Device) (Control|Info)\/|Properties\/)/;
const SILENT: SampleSink = { sample() {}, reject() {}, ignore() {} };

type Field = [path: string, value: unknown];

interface Offer extends Columns {
  /** The fields that are neither an input nor the time. */
  others: string[];
}

function leavesOf(node: object, prefix = ''): Field[] {
  return Object.entries(node).flatMap(([key, value]): Field[] =>
    isRecord(value) ? leavesOf(value, `${prefix}${key}.`) : [[prefix + key, value]],
  );
}

const isReading = (value: unknown) => !Number.isNaN(readingIn(value));
const isSeries = (value: unknown): value is unknown[] => Array.isArray(value) && isReading(value[0]);
const isClock = ([path, value]: Field) => namesTime(path, value) && !Number.isNaN(parseTime(String([value].flat()[0])));

function isInput([path, value]: Field): boolean {
  const isKey = isId(describeColumns([path], [[String(value)]])[0], ['']);
  return isReading(value) && !isKey && !nameFault(path) && !namesTime(path, value) && !TIME_NAME.test(wordsOf(path));
}

/** One object: a reading, an array for each channel, or an envelope around rows. */
function fieldsOfObject(object: Record<string, unknown>, config: PayloadConfig): Field[] {
  const leaves = leavesOf(object).slice(0, MAX_FIELDS);
  const clocks = leaves.filter(isClock);
  if (config.rows !== undefined) {
    const list = createFinder([{ path: config.rows, anywhere: false }])(object).get(0)?.value;
    const row = Array.isArray(list) ? list[0] : list;
    return [...(isRecord(row) ? leavesOf(row) : []), ...clocks];
  }
  const rows = listsOfRecords(object).find((list) => list.length > 1 && leavesOf(list[0]).some(isInput));
  const isRate = ([path]: Field) => path === config.rate || /(^|\.)rate$/.test(path);
  const [row] = rows ?? (leaves.some((leaf) => isInput(leaf) && !isRate(leaf)) ? [] : listsOfRecords(object).flat());
  if (row) return [...leavesOf(row), ...clocks];
  const series = leaves.filter((leaf) => isSeries(leaf[1]) && !isClock(leaf) && leaf[0] !== config.time) as [
    string,
    unknown[],
  ][];
  const isPaced =
    config.rate !== undefined ||
    leaves.some((leaf) => isRate(leaf) || (Array.isArray(leaf[1]) && (isClock(leaf) || leaf[0] === config.time)));
  if (series.length > 0 && (isPaced || series.every(([, values]) => values.length > MAX_AXES))) {
    return [...series.map(([path, [first]]): Field => [path, first]), ...clocks];
  }
  return leaves.flatMap(([path, value]): Field[] =>
    isSeries(value) && value.length <= MAX_AXES ? value.map((axis, at) => [`${path}.${at}`, axis]) : [[path, value]],
  );
}

function fieldsOfDocument(content: unknown, config: PayloadConfig): Field[] {
  const first = Array.isArray(content) ? content[0] : content;
  return isRecord(first) ? fieldsOfObject(first, config) : [];
}

/** A header has no values, so a fraction stands in for each. */
function fieldsOfCsv(payload: Buffer): Field[] {
  const [line] = textOf(payload)
    .trim()
    .split(/[\r\n]/, 1);
  const separator = ['\t', ';', '|', ','].find((mark) => line.includes(mark)) ?? / +/;
  const names = line.split(separator).map((cell) => cell.trim().replace(/^"(.*)"$/, '$1'));
  const isHeader = names.every((name) => !isReading(name.replace(',', '.')));
  return isHeader ? names.map((name) => [name, 0.5]) : [];
}

/** A name's end, which other devices share, unless two have the same. */
function shortened(fields: Field[], before: RegExp): Field[] {
  const distinct = [...new Map(fields.slice(0, MAX_FIELDS))];
  const ends = distinct.map(([name]) => name.split(before).at(-1) as string);
  return distinct.map(([name, value], at) => [
    ends.indexOf(ends[at]) === ends.lastIndexOf(ends[at]) ? ends[at] : name,
    value,
  ]);
}

function fieldsOfSenml(pack: unknown): Field[] {
  const records = Array.isArray(pack) ? pack.filter(isRecord) : [];
  const fields = records.map(({ n, bn, v, vb, vs, s }): Field => [String(n ?? bn ?? ''), v ?? vb ?? vs ?? s]);
  return shortened(
    fields.filter(([, value]) => value !== undefined),
    /[:/]/,
  );
}

function fieldsOfBirth(payload: Buffer): Field[] {
  const metrics = readSparkplug(payload).metrics.filter(({ name }) => name && !SPARKPLUG_HOUSEKEEPING.test(name));
  return shortened(
    metrics.map((metric) => [metric.name as string, valueOfMetric(metric)]),
    /\//,
  );
}

function fieldsOf(config: PayloadConfig, topic: string, payload: Buffer): Field[] {
  switch (config.format ?? 'json') {
    case 'json':
      return fieldsOfDocument(parseJson(payload, SILENT), config);
    case 'msgpack':
      return fieldsOfDocument(parseMessagePack(payload, SILENT), config);
    case 'senml':
      return fieldsOfSenml(parseJson(payload, SILENT));
    case 'csv':
      return fieldsOfCsv(payload);
    case 'sparkplug':
      return /\/[ND]BIRTH\//.test(topic) ? fieldsOfBirth(payload) : [];
    case 'value':
      return [];
  }
}

/** A message that cannot be read offers nothing. The decoder says why. */
export function discover(config: PayloadConfig, topic: string, payload: Buffer): Offer {
  let fields: Field[] = [];
  try {
    if (payload.length <= MAX_PAYLOAD_BYTES) fields = fieldsOf(config, topic, payload).slice(0, MAX_FIELDS);
  } catch {
    // Sparkplug's reader throws.
  }
  fields = fields.filter(([path]) => path !== config.time);
  const clocks = fields.filter((field) => isClock(field) && !nameFault(field[0])).map(([path]) => path);
  const time = clocks.includes('time') ? 'time' : clocks[0];
  const inputs = new Set(fields.filter(isInput).map(([path]) => path));
  const others = fields.map(([path]) => path).filter((path) => path !== time && !inputs.has(path));
  return { time, inputs: [...inputs], others };
}
