import { type ColumnRule, rulesByInput } from '../../schemas/column-rules.ts';
import { UsageError } from '../../schemas/errors.ts';
import type { PayloadConfig } from '../../schemas/payload-config.ts';
import type { ReadingRules } from '../../schemas/reading-rules.ts';
import { formatOf } from '../payloads/formats.ts';
import { Held } from '../payloads/held.ts';
import type { Decode, DecoderHost, Join, PayloadFormat, Setup } from '../payloads/setup.ts';
import { MAX_PAYLOAD_BYTES, type SampleSink } from '../payloads/sink.ts';
import type { Context } from './context.ts';
import { HeldValues } from './held-values.ts';
import { inputReader } from './inputs.ts';
import { RecordRows } from './rows.ts';
import { SensorJoin } from './sensor-join.ts';
import { Sorter, settledRules } from './sorting.ts';

export interface Decoder {
  decode: Decode;
  /** Its keys need not be a topic's wildcard levels. */
  readonly makesKeys: boolean;
  /** Call this about once a second. It gives the readings that no longer wait for a sensor. */
  sweep(sink: SampleSink): void;
  /** Held values, births and clocks, as plain data. */
  save(): unknown;
  /** Passes over what was saved for other inputs or settings. */
  restore(saved: unknown): void;
}

/** What a decoder needs to know of a model. */
export interface Wanted {
  inputs: readonly string[];
  columns?: ColumnRule[];
  missing?: string[];
  readings?: ReadingRules;
  timeField: string | undefined;
  timeUnit?: number;
  /** It has windows, and takes samples without times of their own as evenly spaced. */
  ignoresTimes?: boolean;
}

/** Flags and the file are merged by now, so this is where a setting without effect shows. */
function checkSettings(config: PayloadConfig, { takes, holds }: PayloadFormat, rules: ReadingRules): void {
  const { format = 'json', fields, ...settings } = config;
  for (const [key, value] of Object.entries(settings) as [keyof PayloadConfig, unknown][]) {
    if (value === undefined || value === false) continue;
    if (!takes.includes(key)) {
      throw new UsageError(`the payload setting "${key}" does not apply to ${format}; remove it, or change --format`);
    }
    if ((key === 'maxAge' || key === 'join') && !holds && !settings.hold && !rules.sensors) {
      throw new UsageError(`the payload setting "${key}" applies to held values; add --hold, or remove it`);
    }
  }
}

/** From messages to samples of the model's inputs. Only settings that contradict each other make it throw. */
export function createDecoder(
  given: PayloadConfig | undefined,
  model: Wanted,
  host: DecoderHost,
  join?: Join,
): Decoder {
  const config = given ?? {};
  const rules = settledRules(config, model.inputs, model.readings);
  const format = formatOf(config);
  checkSettings(config, format, rules);
  const paths = new Map(Object.entries(config.fields ?? {}));
  const inputs = model.inputs.map((input) => paths.get(input) ?? input);
  const sorter = new Sorter(inputs, model.inputs, rules);
  const timeName = config.time ?? model.timeField;
  const columnRules = rulesByInput(inputs.length, model.columns);
  const stores: Pick<Held<unknown>, 'save' | 'restore'>[] = [];
  const context: Context = {
    config,
    host,
    inputs,
    names: sorter.names,
    keyField: rules.keyField,
    firstTag: sorter.firstTag,
    mapped: model.inputs.map((input) => paths.has(input)),
    readers: columnRules.map((rule) => inputReader(rule, model.missing)),
    categorical: columnRules.map((rule) => rule?.categories !== undefined),
    timeName,
    timeUnit: model.timeUnit,
    needsTimes: !model.ignoresTimes,
    held(schema) {
      const store = new Held(host.maxKeys, schema);
      stores.push(store);
      return store;
    },
  };
  const bySensor = join ?? (rules.sensors && new SensorJoin(context, rules.sensors, rules));
  const setup: Setup = {
    ...context,
    join: (defaults = {}) => {
      const { maxAge = defaults.maxAge, join = defaults.join } = config;
      return bySensor ?? new HeldValues({ ...context, config: { ...config, maxAge, join } });
    },
    rows: () => new RecordRows(context, rules, sorter, bySensor ?? (config.hold ? setup.join() : undefined)),
  };
  const decode = format.create(setup);
  // Held codes and fills mean nothing under other rules.
  const marks = [...(model.columns ?? []), ...(model.missing ?? []), ...(rules.sensors ?? [])];
  const signature = JSON.stringify([config.format ?? 'json', inputs, timeName, stores.length, ...marks]);

  return {
    decode(topic, payload, retained, sink) {
      if (payload.length <= MAX_PAYLOAD_BYTES) decode(topic, payload, retained, sink);
      else sink.reject('size', () => `it is too long; send at most ${MAX_PAYLOAD_BYTES} bytes`);
    },
    makesKeys: format.makesKeys || rules.keyField !== undefined || bySensor !== undefined,
    sweep: (sink) => bySensor instanceof SensorJoin && bySensor.sweep(sink),
    save: () => [signature, ...stores.map((store) => store.save())],
    restore(saved) {
      if (!Array.isArray(saved) || saved[0] !== signature) return;
      for (const [at, store] of stores.entries()) store.restore(saved[at + 1]);
    },
  };
}
