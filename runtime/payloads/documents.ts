import { cellReader, layoutOf } from './cells.ts';
import { FlatJson } from './flat-json.ts';
import { parseJson } from './json.ts';
import { parseMessagePack } from './msgpack.ts';
import { createFinder, listPaths, listsOfRecords } from './paths.ts';
import { type BatchClock, Rows, type Stamp, UNTIMED } from './rows.ts';
import {
  type Decode,
  type Field,
  type Fields,
  JOIN_SETTINGS,
  type PayloadFormat,
  ROW_SETTINGS,
  type Setup,
} from './setup.ts';
import { explainMissing, quote, refuseLong, type SampleSink, SILENT } from './sink.ts';
import { isRecord } from './values.ts';

const ZIGBEE2MQTT_CHATTER = /^([^/]+\/)?zigbee2mqtt[^/]*\/(bridge\/|.+\/(set|get|availability)(\/|$))/;

/** Gives undefined once it has rejected the message. */
type Parse = (payload: Buffer, sink: SampleSink) => unknown;

/** What one object holds. */
interface Contents {
  fields: Fields;
  time: unknown;
  rate: unknown;
  list: Field | undefined;
}

/** A list of bare values is one row, unless rows have only one column. */
function rowsIn(list: unknown, width: number | undefined): unknown[] {
  if (!Array.isArray(list) || list.length === 0) return [list];
  if (list.some((row) => typeof row === 'object' && row !== null)) return list;
  return width === 1 ? list.map((value) => [value]) : [list];
}

/** Objects, flat or nested, and batches of them: what JSON and MessagePack both carry. `flat` is tried first. */
function documentDecoder(setup: Setup, parse: Parse, flat?: FlatJson): Decode {
  const { names, mapped, readers, timeName, config } = setup;
  const rows = new Rows(setup);
  const readCells = cellReader(setup, rows);
  const layout = config.columns && layoutOf(config.columns, setup);
  const fixedRate = typeof config.rate === 'number' ? config.rate : undefined;
  const ratePath = typeof config.rate === 'string' ? config.rate : undefined;
  const find = createFinder([
    ...names.map((path, input) => ({ path, anywhere: !mapped[input] })),
    { path: timeName, anywhere: config.time === undefined },
    { path: ratePath ?? (names.includes('rate') ? undefined : 'rate'), anywhere: !ratePath },
    { path: config.rows, anywhere: false },
  ]);
  const needsTime = config.time !== undefined || timeName?.includes('.');

  function contentsOf(object: object): Contents {
    const fields = find(object);
    const [time, rate, list] = [0, 1, 2].map((extra) => {
      const field = fields.get(names.length + extra);
      fields.delete(names.length + extra);
      return field?.rival === undefined ? field : undefined;
    });
    return { fields, time: time?.value, rate: fixedRate ?? rate?.value, list };
  }

  /** As `readFlat` would read the parsed message. */
  function readUnparsed(payload: Buffer, sink: SampleSink): boolean {
    const { values } = rows;
    if (rows.joiner || config.rows !== undefined || !flat?.read(payload)) return false;
    if (needsTime && flat.time === undefined) return false;
    for (let i = 0; i < names.length; i++) {
      values[i] = readers[i].read(flat.numbers[i]);
      if (Number.isNaN(values[i])) return false;
    }
    rows.emit(values, flat.time, undefined, sink);
    return true;
  }

  /** The common case, without a search. What an object inherits is never a reading, so it fails here as it should. */
  function readFlat(row: Record<string, unknown>, stamp: Stamp, sink: SampleSink): boolean {
    const { values } = rows;
    if (rows.joiner) return false;
    for (let i = 0; i < names.length; i++) {
      const value = row[names[i]];
      values[i] = readers[i].read(value);
      // What is absent here may be deeper down, so it is not filled yet.
      if (value === undefined || Number.isNaN(values[i])) return false;
    }
    if (timeName !== undefined && Object.hasOwn(row, timeName)) rows.emit(values, row[timeName], undefined, sink);
    else if (needsTime && stamp.time === undefined) return false;
    else rows.emit(values, stamp.time, stamp.seconds, sink);
    return true;
  }

  function readChannels(topic: string, { fields, time, rate }: Contents, has: () => string[], sink: SampleSink): void {
    const channels = [...fields].map(([input, field]) => ({ input, field, all: field.value as unknown[] }));
    const count = channels[0].all.length;
    const times = Array.isArray(time) ? time : undefined;
    const lengths = [...channels.map(({ all }) => all.length), ...(times ? [times.length] : [])];
    if (count === 0 || lengths.some((length) => length !== count)) {
      sink.reject('value', () => `its arrays have ${quote(lengths)} values; send equally many, and at least one`);
      return;
    }
    if (refuseLong(count, 'samples', sink)) return;
    const clock = times ? (row: number) => ({ time: times[row] }) : rows.clock(topic, count, time, rate, sink);
    for (let row = 0; clock && row < count; row++) {
      for (const { field, all } of channels) field.value = all[row];
      rows.take(topic, fields, clock(row), has, sink);
    }
  }

  function readObject(topic: string, object: Record<string, unknown>, found: Contents, stamp: Stamp, sink: SampleSink) {
    const { fields, time } = found;
    const has = () => listPaths(object);
    const isBatch = fields.size === names.length && [...fields.values()].every(({ value }) => Array.isArray(value));
    if (isBatch) readChannels(topic, found, has, sink);
    else rows.take(topic, fields, time === undefined ? stamp : { time }, has, sink);
  }

  function readRow(topic: string, row: unknown, stamp: Stamp, sink: SampleSink): void {
    if (isRecord(row)) {
      if (!readFlat(row, stamp, sink)) readObject(topic, row, contentsOf(row), stamp, sink);
    } else if (layout && Array.isArray(row)) readCells(topic, row, layout, stamp, sink);
    else {
      const mend = `send an object with ${quote(names, 300)}, or name the values of an array with --columns`;
      sink.reject('shape', () => `${quote(row)} is not a reading; ${mend}`);
    }
  }

  /** A bad row does not spoil the others. */
  function readList(topic: string, list: unknown, time: unknown, rate: unknown, sink: SampleSink): void {
    const all = rowsIn(list, layout?.width);
    if (refuseLong(all.length, 'rows', sink)) return;
    let clock: BatchClock | undefined = () => UNTIMED;
    if (rate !== undefined || ratePath) clock = rows.clock(topic, all.length, time, rate, sink);
    else if (all.length === 1) clock = () => ({ time });
    for (let row = 0; clock && row < all.length; row++) readRow(topic, all[row], clock(row), sink);
  }

  function readEnvelope(topic: string, object: Record<string, unknown>, sink: SampleSink): void {
    const found = contentsOf(object);
    const { fields, time, rate, list } = found;
    if (config.rows !== undefined) {
      const needs = [config.rows];
      if (list) readList(topic, list.value, time, rate, sink);
      else sink.reject('foreign', () => explainMissing(needs[0], listPaths(object), needs));
      return;
    }
    const lists = fields.size > 0 ? [] : listsOfRecords(object).filter(([first]) => contentsOf(first).fields.size > 0);
    if (lists.length === 1) readList(topic, lists[0], time, rate, sink);
    else if (lists.length > 1)
      sink.reject('field', () => `it has ${lists.length} lists of rows; choose one with --rows`);
    else readObject(topic, object, found, UNTIMED, sink);
  }

  return (topic, payload, _retained, sink) => {
    if (topic.includes('zigbee2mqtt') && ZIGBEE2MQTT_CHATTER.test(topic)) return sink.ignore();
    if (readUnparsed(payload, sink)) return;
    const content = parse(payload, sink);
    if (content === undefined) return;
    if (!isRecord(content)) readList(topic, content, undefined, fixedRate, sink);
    else if (config.rows !== undefined || !readFlat(content, UNTIMED, sink)) readEnvelope(topic, content, sink);
  };
}

/** A format whose messages `parse` turns into objects and arrays. */
function documents(parse: Parse, flatReader?: (setup: Setup) => FlatJson): PayloadFormat {
  return {
    create: (setup) => documentDecoder(setup, parse, flatReader?.(setup)),
    takes: [...ROW_SETTINGS, ...JOIN_SETTINGS, 'rows', 'batchTime'],
    offer: (payload) => parse(payload, SILENT),
  };
}

export const json = documents(parseJson, ({ names, timeName }) => new FlatJson(names, timeName));
export const msgpack = documents(parseMessagePack);
