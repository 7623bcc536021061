import type * as v from 'valibot';
import type { PayloadConfig } from '../../schemas/payload-config.ts';
import { addTo, groupBy } from '../base/lists.ts';
import type { Held } from './held.ts';
import type { SampleSink } from './sink.ts';

export interface DecoderHost {
  maxKeys: number;
  /** The topic itself if it has no wildcard levels, or matches no filter. */
  keyOf(topic: string): string;
  publish(topic: string, payload: Buffer): void;
}

/** When a record was measured. */
export interface Stamp {
  time: unknown;
  seconds?: number;
}

export const UNTIMED: Stamp = { time: undefined };

/** The stamp of a batch's row that has no time of its own. */
export type BatchClock = (row: number) => Stamp;

/** Where the records go of a format in which the topic, or a field, is the device. */
export interface Rows {
  /** Each record is a whole reading of its topic's device, so `takeWhole` may be tried. */
  readonly isDirect: boolean;
  /** `has` lists the record's own names, for a log. `list` is the name of the list that it is in. */
  take(topic: string, fields: Fields, stamp: Stamp, has: () => string[], sink: SampleSink, list?: string): void;
  /** The quick way, for a value under each name. False, with nothing done, if one of them will not do. */
  takeWhole(sent: ArrayLike<unknown>, time: unknown, seconds: number | undefined, sink: SampleSink): boolean;
  /** Whether several lists in a message on this topic are told apart by their names, as devices or sensors. */
  namesLists(topic: string): boolean;
  /** Spreads `count` rows from one time at a rate. Undefined if the message was rejected. */
  clock(source: string, count: number, time: unknown, rate: unknown, sink: SampleSink): BatchClock | undefined;
}

/** Whose values they are. Without a `key`, the device is the topic `id`. */
export interface Origin {
  id: string;
  key?: string;
}

/** Makes whole readings from values that come a few at a time, by the input's position. */
export interface Join {
  knows(id: string): boolean;
  forget(id: string): void;
  /** Starts a device afresh with these values. False if the message was rejected. */
  start(id: string, fields: Fields, stamp: Stamp, sink: SampleSink): boolean;
  update(origin: Origin, fields: Fields, stamp: Stamp, sink: SampleSink): void;
}

/** What a format's decoder is built from. */
export interface Setup {
  config: PayloadConfig;
  host: DecoderHost;
  /** What messages call each of the model's inputs. */
  inputs: readonly string[];
  /**
   * All that is sought in a record for `rows`: the inputs, other names for them, and from `firstTag` on, the fields that
   * name a device or a sensor.
   */
  names: readonly string[];
  firstTag: number;
  keyField: string | undefined;
  /** Whether the user gave that name, which is then taken in full. */
  mapped: readonly boolean[];
  /** Whether that input is a category, whose text is not to be touched. */
  categorical?: readonly boolean[];
  timeName: string | undefined;
  /** The model places samples by their times, so a batch must say what they are. */
  needsTimes: boolean;
  /** A decoder calls one of these two, once. */
  rows(): Rows;
  join(defaults?: Pick<PayloadConfig, 'maxAge' | 'join'>): Join;
  /** A store that is saved and restored with the decoder. */
  held<T>(schema: v.GenericSchema<T>): Held<T>;
}

export type Decode = (topic: string, payload: Buffer, retained: boolean, sink: SampleSink) => void;

type Setting = keyof PayloadConfig;

export const JOIN_SETTINGS: Setting[] = ['hold', 'maxAge', 'join', 'sampleRate'];
export const ROW_SETTINGS: Setting[] = ['time', 'timeUnit', 'columns', 'rate', 'keyField', 'splitBy'];

/** A decoder, with all that the service and `record` need to know of its format. */
export interface PayloadFormat {
  create(setup: Setup): Decode;
  /** The settings that have an effect on it. */
  takes: Setting[];
  /** It holds each device's values, with or without `hold`. */
  holds?: boolean;
  /** Its samples name their own keys. */
  makesKeys?: boolean;
  /** Names come in a message of their own, which counts even when it is retained. This says how to get one. */
  announcement?: string;
  /** What a message could give `record`: a document to search, or a map of names and values. Absent: it never says. */
  offer?(payload: Buffer, topic: string): unknown;
}

/** Each name by its end, which other devices share, unless two have the same. */
export function shortened(fields: [string, unknown][], before: RegExp): Map<string, unknown> {
  const distinct = [...new Map(fields)];
  const byEnd = new Map<string, string[]>();
  const endOf = (name: string) => name.split(before).at(-1) as string;
  for (const [name] of distinct) addTo(byEnd, endOf(name), name);
  return new Map(distinct.map(([name, value]) => [byEnd.get(endOf(name))?.length === 1 ? endOf(name) : name, value]));
}

export interface Field {
  value: unknown;
  /** Its full name in the message, where that may differ from the name that was sought. */
  place?: string;
  /** Another place that suits as well. */
  rival?: string;
}

/** What a message says at one time, by the position of the name. */
export type Fields = Map<number, Field>;

/** The items of each time, the earliest first. */
export function byTime<T extends { time: number }>(items: readonly T[]): T[][] {
  const moments = groupBy(items, ({ time }) => time);
  return [...moments.values()].sort(([a], [b]) => a.time - b.time);
}
