import type * as v from 'valibot';
import type { PayloadConfig } from '../../schemas/payload-config.ts';
import type { Held } from './held.ts';
import type { InputReader } from './inputs.ts';
import type { SampleSink } from './sink.ts';

export interface DecoderHost {
  maxKeys: number;
  /** The topic itself if it has no wildcard levels, or matches no filter. */
  keyOf(topic: string): string;
  publish(topic: string, payload: Buffer): void;
}

/** What a format's decoder is built from. */
export interface Setup {
  config: PayloadConfig;
  host: DecoderHost;
  /** What messages call each of the model's inputs. */
  names: readonly string[];
  /** Whether the user gave that name, which is then taken in full. */
  mapped: readonly boolean[];
  readers: readonly InputReader[];
  timeName: string | undefined;
  /** Seconds in a unit of the training data's times, if the model knows. */
  timeUnit: number | undefined;
  /** A store that is saved and restored with the decoder. */
  held<T>(schema: v.GenericSchema<T>): Held<T>;
}

export type Decode = (topic: string, payload: Buffer, retained: boolean, sink: SampleSink) => void;

type Setting = keyof PayloadConfig;

export const JOIN_SETTINGS: Setting[] = ['hold', 'maxAge', 'join'];
export const ROW_SETTINGS: Setting[] = ['time', 'timeUnit', 'columns', 'rate'];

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

/** What a message says at one time, by the input's position. */
export type Fields = Map<number, Field>;

/** Adds to the list under `key`. */
export function addTo<K, T>(lists: Map<K, T[]>, key: K, item: T): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}

/** The items of each time, the earliest first. */
export function byTime<T extends { time: number }>(items: readonly T[]): T[][] {
  const moments = new Map<number, T[]>();
  for (const item of items) addTo(moments, item.time, item);
  return [...moments.values()].sort(([a], [b]) => a.time - b.time);
}
