// What a message offers to be recorded. It only finds names: the values are always read by the decoder of `run`.
import { formatOf } from '../../runtime/payloads/formats.ts';
import { createFinder, listsIn } from '../../runtime/payloads/paths.ts';
import { MAX_PAYLOAD_BYTES } from '../../runtime/payloads/sink.ts';
import { isRecord, readingIn } from '../../runtime/payloads/values.ts';
import { parseTime } from '../../runtime/signal/time/time.ts';
import type { PayloadConfig } from '../../schemas/payload-config.ts';
import { describeColumns, isId, TIME_NAME, wordsOf } from '../data/table/column-profile.ts';
import { type Columns, nameFault, namesTime } from './header.ts';

const MAX_FIELDS = 4096;
/** An array up to this long is taken for the axes of one reading, unless its message has a rate. */
const MAX_AXES = 4;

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
  const rows = listsIn(object, isRecord)
    .map(([, list]) => list)
    .find((list) => list.length > 1 && leavesOf(list[0]).some(isInput));
  const isRate = ([path]: Field) => path === config.rate || /(^|\.)rate$/.test(path);
  const [row] =
    rows ??
    (leaves.some((leaf) => isInput(leaf) && !isRate(leaf))
      ? []
      : listsIn(object, isRecord).flatMap(([, list]) => list));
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

function fieldsOf(config: PayloadConfig, topic: string, payload: Buffer): Field[] {
  const content = formatOf(config).offer?.(payload, topic);
  if (content instanceof Map) return [...content];
  const first = Array.isArray(content) ? content[0] : content;
  return isRecord(first) ? fieldsOfObject(first, config) : [];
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
