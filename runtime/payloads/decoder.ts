import { type ColumnRule, rulesByInput } from '../../schemas/column-rules.ts';
import { UsageError } from '../../schemas/errors.ts';
import type { PayloadConfig } from '../../schemas/payload-config.ts';
import { bareValues } from './bare-values.ts';
import { csv } from './csv.ts';
import { json, msgpack } from './documents.ts';
import { Held } from './held.ts';
import { inputReader } from './inputs.ts';
import { senml } from './senml.ts';
import { type Decode, type DecoderHost, JOIN_SETTINGS, type PayloadFormat } from './setup.ts';
import { MAX_PAYLOAD_BYTES } from './sink.ts';
import { sparkplug } from './sparkplug.ts';

export { type Fault, MAX_PAYLOAD_BYTES, quote, type SampleSink, type SentTime } from './sink.ts';

export interface Decoder {
  decode: Decode;
  /** Held values, births and clocks, as plain data. */
  save(): unknown;
  /** Passes over what was saved for other inputs or settings. */
  restore(saved: unknown): void;
}

const FORMATS: Record<NonNullable<PayloadConfig['format']>, PayloadFormat> = {
  json,
  msgpack,
  csv,
  senml,
  sparkplug,
  value: bareValues,
};

export const formatOf = (config: PayloadConfig | undefined): PayloadFormat => FORMATS[config?.format ?? 'json'];

/** Flags and the file are merged by now, so this is where a setting without effect shows. No model changes that. */
function checkSettings({ format = 'json', fields, ...settings }: PayloadConfig): void {
  const { takes, holds } = FORMATS[format];
  for (const [key, value] of Object.entries(settings) as [keyof PayloadConfig, unknown][]) {
    if (value === undefined || value === false) continue;
    if (!takes.includes(key)) {
      throw new UsageError(`the payload setting "${key}" does not apply to ${format}; remove it, or change --format`);
    }
    if (JOIN_SETTINGS.includes(key) && !holds && !settings.hold) {
      throw new UsageError(`the payload setting "${key}" applies to held values; add --hold, or remove it`);
    }
  }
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
  const decode = FORMATS[format].create({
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
