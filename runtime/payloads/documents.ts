import { LIST_NAME } from '../../schemas/payload-config.ts';
import { areUnnamed, cellReader, layoutOf } from './cells.ts';
import { FlatJson } from './flat-json.ts';
import { parseJson } from './json.ts';
import { createFinder, listPaths, listsIn } from './paths.ts';
import {
  type BatchClock,
  type Decode,
  type Field,
  type Fields,
  JOIN_SETTINGS,
  type PayloadFormat,
  ROW_SETTINGS,
  type Setup,
  type Stamp,
  UNTIMED,
} from './setup.ts';
import { explainMissing, quote, refuseLong, type SampleSink, SILENT } from './sink.ts';
import { isRecord } from './values.ts';

const ZIGBEE2MQTT_CHATTER = /^([^/]+\/)?zigbee2mqtt[^/]*\/(bridge\/|.+\/(set|get|availability)(\/|$))/;

/** From bytes to objects and arrays. Gives undefined once it has rejected the message. */
export type Parse = (payload: Buffer, sink: SampleSink) => unknown;

/** What one object holds. */
interface Contents {
  fields: Fields;
  time: unknown;
  rate: unknown;
  list: Field | undefined;
}

/** Where in which message a row is, and what the objects around it say for all their rows. */
interface Scope {
  topic: string;
  sink: SampleSink;
  shared?: Fields;
  list?: string;
}

/** A list of bare values is one row, unless rows have only one column. */
function rowsIn(list: unknown, width: number | undefined): unknown[] {
  if (!Array.isArray(list) || list.length === 0) return [list];
  if (list.some((row) => typeof row === 'object' && row !== null)) return list;
  return width === 1 ? list.map((value) => [value]) : [list];
}

/** Objects, flat or nested, and batches of them. `flat` is tried first. */
function documentDecoder(setup: Setup, parse: Parse, flat?: FlatJson): Decode {
  const { inputs, names, firstTag, mapped, timeName, config } = setup;
  const rows = setup.rows();
  const readCells = cellReader(setup, rows);
  const columns = config.columns ?? (areUnnamed(inputs) ? inputs : undefined);
  const layout = columns && layoutOf(columns, setup);
  const fixedRate = typeof config.rate === 'number' ? config.rate : undefined;
  const ratePath = typeof config.rate === 'string' ? config.rate : undefined;
  const find = createFinder([
    ...names.map((path, input) => ({ path, anywhere: !mapped[input] })),
    { path: timeName, anywhere: config.time === undefined },
    { path: ratePath ?? (names.includes('rate') ? undefined : 'rate'), anywhere: !ratePath },
    { path: config.rows, anywhere: false },
  ]);
  const needsTime = config.time !== undefined || timeName?.includes('.');
  const sent = new Array<unknown>(inputs.length);
  const valuesIn = (fields: Fields) => [...fields].flatMap(([at, field]) => (at < firstTag ? field : []));

  function contentsOf(object: object, shared?: Fields): Contents {
    const fields = find(object);
    const [time, rate, list] = [0, 1, 2].map((extra) => {
      const field = fields.get(names.length + extra);
      fields.delete(names.length + extra);
      return field?.rival === undefined ? field : undefined;
    });
    for (const [at, field] of shared ?? []) if (!fields.has(at)) fields.set(at, field);
    return { fields, time: time?.value, rate: fixedRate ?? rate?.value, list };
  }

  /** As `readFlat` would read the parsed message. */
  function readUnparsed(payload: Buffer, sink: SampleSink): boolean {
    if (!rows.isDirect || config.rows !== undefined || !flat?.read(payload)) return false;
    return !(needsTime && flat.time === undefined) && rows.takeWhole(flat.numbers, flat.time, undefined, sink);
  }

  /** The common case, without a search. What an object inherits is never a reading, so it fails here as it should. */
  function readFlat(row: Record<string, unknown>, stamp: Stamp, sink: SampleSink): boolean {
    if (!rows.isDirect) return false;
    for (let i = 0; i < inputs.length; i++) sent[i] = row[inputs[i]];
    if (timeName !== undefined && Object.hasOwn(row, timeName))
      return rows.takeWhole(sent, row[timeName], undefined, sink);
    return !(needsTime && stamp.time === undefined) && rows.takeWhole(sent, stamp.time, stamp.seconds, sink);
  }

  /** Each device and sensor of a topic has a clock of its own. */
  function clockOf({ topic, list, sink }: Scope, count: number, { fields, time, rate }: Contents) {
    const tags = names.slice(firstTag).map((_, at) => fields.get(firstTag + at)?.value);
    const source = tags.length > 0 || rows.namesLists(topic) ? [topic, list, ...tags].join() : topic;
    return rows.clock(source, count, time, rate, sink);
  }

  /** Rows with neither a rate nor times of their own are taken in order. Only sensors need a time to be joined by. */
  const inOrder =
    (time: unknown): BatchClock =>
    () =>
      firstTag > inputs.length ? { time } : UNTIMED;

  function readChannels(scope: Scope, found: Contents, has: () => string[]): void {
    const { topic, sink, list } = scope;
    const { fields, time, rate } = found;
    const channels = valuesIn(fields).flatMap((field) =>
      Array.isArray(field.value) ? { field, all: field.value } : [],
    );
    const count = channels[0].all.length;
    const times = Array.isArray(time) ? time : undefined;
    const lengths = [...channels.map(({ all }) => all.length), ...(times ? [times.length] : [])];
    if (count === 0 || lengths.some((length) => length !== count)) {
      sink.reject('value', () => `its arrays have ${quote(lengths)} values; send equally many, and at least one`);
      return;
    }
    if (refuseLong(count, 'samples', sink)) return;
    let clock: BatchClock | undefined = times ? (row) => ({ time: times[row] }) : inOrder(time);
    if (!times && (rate !== undefined || setup.needsTimes)) clock = clockOf(scope, count, found);
    for (let row = 0; clock && row < count; row++) {
      for (const { field, all } of channels) field.value = all[row];
      rows.take(topic, fields, clock(row), has, sink, list);
    }
  }

  /** A bad row does not spoil the others. */
  function readList(scope: Scope, list: unknown, around: Contents): void {
    const { topic, sink } = scope;
    const all = rowsIn(list, layout?.width);
    if (refuseLong(all.length, 'rows', sink)) return;
    let clock: BatchClock | undefined = all.length === 1 ? () => ({ time: around.time }) : inOrder(around.time);
    if (around.rate !== undefined || ratePath) clock = clockOf(scope, all.length, around);
    const mayBeFlat = scope.list === undefined || !rows.namesLists(topic);
    for (let at = 0; clock && at < all.length; at++) {
      const [row, stamp] = [all[at], clock(at)];
      if (isRecord(row)) {
        if (!(mayBeFlat && readFlat(row, stamp, sink))) readObject({ ...scope, shared: around.fields }, row, stamp);
      } else if (layout && Array.isArray(row)) readCells(topic, row, layout, stamp, sink, scope.list);
      else {
        const mend = `send an object with ${quote(inputs, 300)}, or name the values of an array with --columns`;
        sink.reject('shape', () => `${quote(row)} is not a reading; ${mend}`);
      }
    }
  }

  const holdsInputs = (row: object): boolean =>
    valuesIn(contentsOf(row).fields).length > 0 || listsIn(row, isRecord).some(([, [first]]) => holdsInputs(first));

  /** The lists that hold what the object itself lacks. Its own readings go before any list, such as one of receivers. */
  function listsOfRows(object: object, own: number): [string, unknown[]][] {
    if (own >= (rows.isDirect ? inputs.length : 1)) return [];
    const lists = listsIn(object, isRecord).filter(([, [first]]) => holdsInputs(first));
    return lists.length > 0 || own > 0 || !layout ? lists : listsIn(object, Array.isArray);
  }

  /** Beside an array for each channel there may be values for the whole batch, but a lone array is a mistake. */
  function isBatch(values: Field[]): boolean {
    const arrays = values.filter(({ value }) => Array.isArray(value)).length;
    return arrays > values.length / 2 && (!rows.isDirect || values.length === inputs.length);
  }

  function readObject(scope: Scope, object: Record<string, unknown>, stamp: Stamp): void {
    const { topic, sink } = scope;
    const found = contentsOf(object, scope.shared);
    const values = valuesIn(found.fields);
    const lists = listsOfRows(object, values.length);
    const has = () => listPaths(object);
    found.time ??= stamp.time;
    if (lists.length > 1 && !rows.namesLists(topic)) {
      const mend = "choose one with --rows, or if their names are devices, give --key-field '*'";
      sink.reject('field', () => `it has ${lists.length} lists of rows; ${mend}`);
    } else if (lists.length > 0) for (const [list, all] of lists) readList({ ...scope, list }, all, found);
    else if (isBatch(values)) readChannels(scope, found, has);
    else
      rows.take(topic, found.fields, found.time === stamp.time ? stamp : { time: found.time }, has, sink, scope.list);
  }

  function readTop(scope: Scope, object: Record<string, unknown>): void {
    const { rows: path } = config;
    if (path !== undefined) {
      const found = contentsOf(object);
      if (found.list) readList(scope, found.list.value, found);
      else scope.sink.reject('foreign', () => explainMissing(path, listPaths(object), [path]));
    } else if (setup.keyField === LIST_NAME && Object.values(object).some(isRecord)) {
      const devices = Object.entries(object).filter(([, own]) => isRecord(own) || Array.isArray(own));
      const around = { ...contentsOf(object), fields: new Map() };
      for (const [list, own] of devices) readList({ ...scope, list }, own, around);
    } else readObject(scope, object, UNTIMED);
  }

  return (topic, payload, _retained, sink) => {
    if (topic.includes('zigbee2mqtt') && ZIGBEE2MQTT_CHATTER.test(topic)) return sink.ignore();
    if (readUnparsed(payload, sink)) return;
    const content = parse(payload, sink);
    if (content === undefined) return;
    if (!isRecord(content))
      readList({ topic, sink }, content, { fields: new Map(), time: undefined, rate: fixedRate, list: undefined });
    else if (config.rows !== undefined || !readFlat(content, UNTIMED, sink)) readTop({ topic, sink }, content);
  };
}

/** A format whose messages `parse` turns into objects and arrays. */
export function documents(parse: Parse, flatReader?: (setup: Setup) => FlatJson): PayloadFormat {
  return {
    create: (setup) => documentDecoder(setup, parse, flatReader?.(setup)),
    takes: [...ROW_SETTINGS, ...JOIN_SETTINGS, 'rows', 'batchTime'],
    offer: (payload) => parse(payload, SILENT),
  };
}

export const json = documents(parseJson, ({ inputs, timeName }) => new FlatJson(inputs, timeName));
