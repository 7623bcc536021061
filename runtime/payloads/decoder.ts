import { type ColumnRule, rulesByInput } from '../../schemas/column-rules.ts';
import { UsageError } from '../../schemas/errors.ts';
import type { PayloadConfig } from '../../schemas/payload-config.ts';
import { bareValueDecoder } from './bare-values.ts';
import { csvDecoder } from './csv.ts';
import { documentDecoder } from './documents.ts';
import { FlatJson } from './flat-json.ts';
import { Held } from './held.ts';
import { inputReader } from './inputs.ts';
import { parseJson } from './json.ts';
import { parseMessagePack } from './msgpack.ts';
import { senmlDecoder } from './senml.ts';
import type { Decode, DecoderHost, Setup } from './setup.ts';
import { MAX_PAYLOAD_BYTES } from './sink.ts';
import { sparkplugDecoder } from './sparkplug.ts';

export { type Fault, MAX_PAYLOAD_BYTES, quote, type SampleSink, type SentTime } from './sink.ts';

export interface Decoder {
  decode: Decode;
  /** Held values, births and clocks, as plain data. */
  save(): unknown;
  /** Passes over what was saved for other inputs or settings. */
  restore(saved: unknown): void;
}

type Key = keyof PayloadConfig;

const JOINED: Key[] = ['hold', 'maxAge', 'join'];
const TABULAR: Key[] = ['time', 'timeUnit', 'columns', 'rate'];
const NESTED: Key[] = [...TABULAR, ...JOINED, 'rows', 'batchTime'];

const FAMILIES: Record<NonNullable<PayloadConfig['format']>, { create(setup: Setup): Decode; takes: Key[] }> = {
  json: {
    create: (setup) => documentDecoder(setup, parseJson, new FlatJson(setup.names, setup.timeName)),
    takes: NESTED,
  },
  msgpack: { create: (setup) => documentDecoder(setup, parseMessagePack), takes: NESTED },
  csv: { create: csvDecoder, takes: TABULAR },
  senml: { create: senmlDecoder, takes: JOINED },
  sparkplug: { create: sparkplugDecoder, takes: [...JOINED, 'rebirth'] },
  value: { create: bareValueDecoder, takes: JOINED },
};

/** Flags and the file are merged by now, so this is where a setting without effect shows. No model changes that. */
function checkSettings({ format = 'json', fields, ...settings }: PayloadConfig): void {
  const { takes } = FAMILIES[format];
  const alwaysHolds = format === 'sparkplug' || format === 'value';
  for (const [key, value] of Object.entries(settings) as [Key, unknown][]) {
    if (value === undefined || value === false) continue;
    if (!takes.includes(key)) {
      throw new UsageError(`the payload setting "${key}" does not apply to ${format}; remove it, or change --format`);
    }
    if (JOINED.includes(key) && !alwaysHolds && !settings.hold) {
      throw new UsageError(`the payload setting "${key}" applies to held values; add --hold, or remove it`);
    }
  }
  if (format === 'csv' && typeof settings.rate === 'string') throw new UsageError('give the rate of CSV as a number');
}

/** From messages to samples of the model's inputs. Only settings that contradict each other make it throw. */
export function createDecoder(
  given: PayloadConfig | undefined,
  model: {
    inputs: readonly string[];
    columns?: ColumnRule[];
    missing?: string[];
    timeField: string | undefined;
    timeUnit?: number;
  },
  host: DecoderHost,
): Decoder {
  const config = given ?? {};
  checkSettings(config);
  const { format = 'json' } = config;
  const paths = new Map(Object.entries(config.fields ?? {}));
  const names = model.inputs.map((input) => paths.get(input) ?? input);
  const timeName = config.time ?? model.timeField;
  const stores: Pick<Held<unknown>, 'save' | 'restore'>[] = [];
  const decode = FAMILIES[format].create({
    config,
    host,
    names,
    mapped: model.inputs.map((input) => paths.has(input)),
    readers: rulesByInput(names.length, model.columns).map((rule) => inputReader(rule, model.missing)),
    timeName,
    timeUnit: model.timeUnit,
    held(schema) {
      const store = new Held(host.maxKeys, schema);
      stores.push(store);
      return store;
    },
  });
  // Held codes and fills mean nothing under other rules.
  const signature = JSON.stringify([
    format,
    names,
    timeName,
    stores.length,
    ...(model.columns ?? []),
    ...(model.missing ?? []),
  ]);

  return {
    decode(topic, payload, retained, sink) {
      if (payload.length <= MAX_PAYLOAD_BYTES) decode(topic, payload, retained, sink);
      else sink.reject('size', () => `it is too long; send at most ${MAX_PAYLOAD_BYTES} bytes`);
    },
    save: () => [signature, ...stores.map((store) => store.save())],
    restore(saved) {
      if (!Array.isArray(saved) || saved[0] !== signature) return;
      for (const [at, store] of stores.entries()) store.restore(saved[at + 1]);
    },
  };
}
