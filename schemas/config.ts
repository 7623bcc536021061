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
  /** The folder for what must outlast a restart. With `publicKey`, the default is one beside the model file. */
  state?: string;
  /** The path of an Ed25519 public key. Without it, no update is taken over MQTT. */
  publicKey?: string;
  /** The fleet whose updates this service takes. Default: `default`. */
  fleet?: string;
  /** This service's name in its status and for updates. Default: the client id, or else the host's name. */
  device?: string;
  /** Whether to publish a retained status. Default: true. */
  status?: boolean;
}

/** What a configuration file may hold. */
export type ConfigFile = Partial<RunConfig> & { model?: string; engine?: string };

export const DEFAULT_OUT = 'twinedge/{key}';

// No message quotes a value: the broker's URL may hold a password.
const text = (what: string) => v.pipe(v.string(`give ${what} as text`), v.nonEmpty(`${what} is empty`));
const KEY_COUNT = 'the key limit must be a whole number above 0';

const entries = {
  broker: text("the broker's URL"),
  topics: v.pipe(v.array(text('a topic filter'), 'give the topics as a list'), v.nonEmpty('give a topic filter')),
  out: v.optional(text('the output topic')),
  clientId: v.optional(text('the client id')),
  maxKeys: v.optional(v.pipe(v.number(KEY_COUNT), v.integer(KEY_COUNT), v.minValue(1, KEY_COUNT))),
  state: v.optional(text('the state folder')),
  publicKey: v.optional(text("the public key's path")),
  fleet: v.optional(text("the fleet's name")),
  device: v.optional(text("the device's name")),
  status: v.optional(v.boolean('give the status setting as true or false')),
};

const runConfigSchema: v.GenericSchema<RunConfig> = v.object(entries, 'give both "broker" and "topics"');
const fileSchema = v.partial(v.object({ model: text("the model's path"), ...entries, engine: text('the engine') }));

export function checkRunConfig(config: unknown): RunConfig {
  const checked = v.safeParse(runConfigSchema, config, { abortEarly: true });
  if (!checked.success) throw new UsageError(checked.issues[0].message);
  return checked.output;
}

/** `path` names the file in errors. */
export function checkConfigFile(content: unknown, path: string): ConfigFile {
  if (typeof content !== 'object' || content === null || Array.isArray(content)) {
    throw new UsageError(`${path} must hold one JSON object, such as {"topics": ["sensors/+"]}`);
  }
  const known = Object.keys(fileSchema.entries);
  const unknown = Object.keys(content).filter((key) => !known.includes(key));
  if (unknown.length > 0) {
    const names = unknown.map((key) => JSON.stringify(key)).join(', ');
    throw new UsageError(`${path}: unknown ${unknown.length > 1 ? 'keys' : 'key'} ${names}; use ${known.join(', ')}`);
  }
  const checked = v.safeParse(fileSchema, content, { abortEarly: true });
  if (checked.success) return checked.output;
  throw new UsageError(`${path}: "${checked.issues[0].path?.[0].key}": ${checked.issues[0].message}`);
}
