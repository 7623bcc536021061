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

/** What each family of payloads is built from. */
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
