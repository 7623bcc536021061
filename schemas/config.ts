import * as v from 'valibot';
import { UsageError } from './errors.ts';

/** Where a service reads and writes. */
export interface RunConfig {
  /** Such as `mqtt://localhost:1883`; it may hold `user:password@`. */
  broker: string;
  /** The topic filters that carry readings. */
  topics: string[];
  /** The topic of results, in which `{key}` stands for the device. Default: `twinedge/{key}`. */
  out?: string;
  /** Default: a random one. */
  clientId?: string;
  /** The most devices that have windows at once. */
  maxKeys?: number;
}

export const DEFAULT_OUT = 'twinedge/{key}';

// No message quotes a value: the broker's URL may hold a password.
const text = (what: string) => v.pipe(v.string(`give ${what} as text`), v.nonEmpty(`${what} is empty`));
const KEY_COUNT = 'the key limit must be a whole number above 0';

const runConfigSchema: v.GenericSchema<RunConfig> = v.object(
  {
    broker: text("the broker's URL"),
    topics: v.pipe(v.array(text('a topic filter'), 'give the topics as a list'), v.nonEmpty('give a topic filter')),
    out: v.optional(text('the output topic')),
    clientId: v.optional(text('the client id')),
    maxKeys: v.optional(v.pipe(v.number(KEY_COUNT), v.integer(KEY_COUNT), v.minValue(1, KEY_COUNT))),
  },
  'give both "broker" and "topics"',
);

export function checkRunConfig(config: unknown): RunConfig {
  const checked = v.safeParse(runConfigSchema, config, { abortEarly: true });
  if (!checked.success) throw new UsageError(checked.issues[0].message);
  return checked.output;
}
