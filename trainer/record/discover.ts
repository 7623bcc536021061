// What a message offers to be recorded. It only finds names: the values are always read by the decoder of `run`.

import { formatOf } from '../../runtime/payloads/formats.ts';
import { createFinder, lastPart } from '../../runtime/payloads/paths.ts';
import { MAX_PAYLOAD_BYTES } from '../../runtime/payloads/sink.ts';
import { isRecord, readingIn } from '../../runtime/payloads/values.ts';
import { inputName, namesMotion, namesSensor, SENSOR_FIELDS } from '../../runtime/readings/sensor-names.ts';
import { LIST_NAME, type PayloadConfig } from '../../schemas/payload-config.ts';
import { isSeries, type JsonRecord, type Leaf, leavesOf, MAX_AXES, recordsIn } from '../data/formats/json-records.ts';
import { bookkeepingKind } from '../data/table/bookkeeping.ts';
import { describeColumns, isId, TIME_NAME, wordsOf } from '../data/table/column-profile.ts';
import { type Columns, nameFault, namesTime } from './header.ts';

const MAX_FIELDS = 4096;
/** The rows of a batch that are searched for sensors. */
const MAX_RECORDS = 4096;

export interface Offer extends Columns {
  /** The fields that are neither an input nor the time. */
  others: string[];
  /** If its records name their sensors: the inputs of each, how many records it has, and the field that names it. */
  sensors: Map<string, { inputs: string[]; count: number; field?: string }>;
}

const isClock = ([path, value]: Leaf) => namesTime(path, value) && !nameFault(path);

function isInput([path, value]: Leaf): boolean {
  if (Number.isNaN(readingIn(value)) || nameFault(path) || namesTime(path, value)) return false;
  const isKey = isId(describeColumns([path], [[String(value)]])[0], ['']);
  // A lone `energy` or `total` may well be a reading, and `train` sees whether it only rises.
  const isBookkeeping = bookkeepingKind(path) !== undefined && !/^(energy|total)$/i.test(path);
  return !isKey && !isBookkeeping && !TIME_NAME.test(wordsOf(path));
}

function* recordsOf(config: PayloadConfig, topic: string, payload: Buffer): Generator<JsonRecord> {
  const content = formatOf(config).offer?.(payload, topic);
  if (content instanceof Map) return yield { own: [...content], shared: [] };
  const hints = { isStream: true, rate: config.rate, time: config.time };
  for (const object of [content].flat().filter(isRecord)) {
    const devices = config.keyField === LIST_NAME ? Object.values(object).filter(isRecord) : [];
    const list = config.rows && createFinder([{ path: config.rows, anywhere: false }])(object).get(0)?.value;
    if (config.rows === undefined)
      for (const own of devices.length > 0 ? devices : [object]) yield* recordsIn(own, hints);
    const shared = leavesOf(object).filter(([, value]) => value !== list);
    for (const row of [list].flat().filter(isRecord)) yield { own: leavesOf(row), shared };
  }
}

const withAxes = (leaves: Leaf[]) =>
  leaves
    .slice(0, MAX_FIELDS)
    .flatMap(([path, value]): Leaf[] =>
      isSeries(value) && value.length <= MAX_AXES ? value.map((axis, at) => [`${path}.${at}`, axis]) : [[path, value]],
    );

/** The sensor that a record names, and the field that does. Unasked, only a field may give a name that is no sensor's. */
function sensorOf({ own, shared, list }: JsonRecord, inputs: string[], topic: string, { splitBy }: PayloadConfig) {
  const sentUnder = (name: string) =>
    [...own, ...shared].find(([path]) => path === name || path.endsWith(`.${name}`))?.[1];
  const levels = topic.split('/').reverse();
  const nests = new Set(inputs.map((path) => (path.includes('.') ? path.split('.')[0] : '')));
  const nest = nests.size === 1 ? [...nests][0] : '';
  if (splitBy === 'topic') return { name: levels.find(namesSensor) ?? levels[0] };
  if (splitBy !== undefined) return { name: splitBy === LIST_NAME ? (list ?? nest) : sentUnder(splitBy) };
  const fields = SENSOR_FIELDS.map((field) => ({ field, name: sentUnder(field) })).filter(
    ({ name }) => typeof name === 'string',
  );
  const hints = [...fields, ...[list, nest, ...levels].map((name) => ({ name, field: undefined }))];
  return hints.find(({ name }) => typeof name === 'string' && namesSensor(name)) ?? fields[0] ?? { name: undefined };
}

/** Without the nest that all of them are in, such as `values`. */
function shortNames(paths: string[]): string[] {
  const nests = new Set(paths.map((path) => path.slice(0, path.lastIndexOf('.') + 1)));
  return nests.size === 1 && !/^\d+$/.test(lastPart(paths[0])) ? paths.map(lastPart) : paths;
}

/** A message that cannot be read offers nothing. The decoder says why. */
export function discover(config: PayloadConfig, topic: string, payload: Buffer): Offer {
  const records: JsonRecord[] = [];
  try {
    if (payload.length <= MAX_PAYLOAD_BYTES)
      for (const record of recordsOf(config, topic, payload)) if (records.push(record) === MAX_RECORDS) break;
  } catch {
    // Sparkplug's reader throws.
  }
  const isTag = (path: string) =>
    [config.time, config.keyField, config.splitBy].some((tag) => tag === path || tag === lastPart(path));
  const offers = new Map<string, string[]>();
  const inputsOf = ({ own }: JsonRecord) => {
    const shape = own.map(([path]) => path).join('\0');
    if (!offers.has(shape))
      offers.set(shape, [
        ...new Set(
          withAxes(own)
            .filter((leaf) => !isTag(leaf[0]) && isInput(leaf))
            .map(([path]) => path),
        ),
      ]);
    return offers.get(shape) as string[];
  };
  const sensors: Offer['sensors'] = new Map();
  const maySplit = config.splitBy !== 'none' && formatOf(config).takes.includes('splitBy');
  for (const record of records) {
    const paths = inputsOf(record);
    if (paths.length === 0 || !maySplit) continue;
    const found: { name: unknown; field?: string } = sensorOf(record, paths, topic, config);
    const name = typeof found.name === 'number' ? `${found.name}` : found.name;
    if (typeof name !== 'string' || nameFault(name) || name.includes('.')) continue;
    const inputs = shortNames(paths).map((path) => (path.startsWith(`${name}.`) ? path : inputName(name, path)));
    sensors.set(name, { inputs, field: found.field, count: 1 + (sensors.get(name)?.count ?? 0) });
  }
  const [first = { own: [], shared: [] }] = records;
  const fields = [...withAxes(first.own), ...first.shared].filter(([path]) => !isTag(path));
  const clocks = fields.filter(isClock).map(([path]) => path);
  const time = clocks.includes('time') ? 'time' : clocks[0];
  const inputs = inputsOf(first);
  const isUsed = new Set([time, ...inputs]);
  const later = [...sensors.keys()].some(namesMotion) || config.splitBy ? [] : [...offers.values()].flat();
  const others = [...new Set([...fields.map(([path]) => path), ...later])].filter((path) => !isUsed.has(path));
  return { time, inputs, others, sensors };
}
