import * as v from 'valibot';
import { type BrokerConfig, brokerEntries, text } from './broker-config.ts';
import { UsageError } from './errors.ts';
import { type PayloadConfig, payloadConfigSchema } from './payload-config.ts';
import { type ResultConfig, resultConfigSchema } from './result-config.ts';

export const DEFAULT_OUT = 'twinedge/{key}';
export const OVERFLOWS = ['drop-oldest', 'shed'] as const;
export const MODEL_NAME = /^[\w-]{1,64}$/;
export const MODEL_NAME_RULE = "a model's name must be 1 to 64 letters, digits, - or _";
const MAX_MODELS = 64;

/** Where one model reads and writes. */
interface StreamConfig {
  /** The topic filters that carry readings. */
  topics: string[];
  /** The topic of results, in which `{key}` stands for the device. Default: `twinedge/{key}`, or `twinedge/NAME/{key}`. */
  out?: string;
  /** How messages are laid out. Default: flat JSON. */
  payload?: PayloadConfig;
  /** Smoothing, and what is published. */
  results?: ResultConfig;
  /** The most devices that have windows at once. */
  maxKeys?: number;
}

/** One of several models in a service. */
export interface ModelConfig extends StreamConfig {
  /** Names it in logs, metrics, the state folder and updates. */
  name: string;
  /** Its path, which is watched for a new model, or its bytes. */
  model: string | Uint8Array;
}

/** A service: either `topics` for its one model, or `models`. Beside those, the other stream settings are defaults. */
export interface RunConfig extends BrokerConfig, Partial<StreamConfig> {
  models?: ModelConfig[];
  /** A second broker, for the results. */
  outBroker?: string | BrokerConfig;
  /** Makes the session persistent. Default: one that `state` keeps, or else a random one. */
  clientId?: string;
  /** The folder for what must outlast a restart. With `publicKey`, the default is one beside the model file. */
  state?: string;
  /** How many megabytes of results may wait for the broker. Default: 64 with `state`, and 16 in memory. */
  outboxMb?: number;
  /** What a full outbox gives up: its oldest results (the default), or new messages. */
  overflow?: (typeof OVERFLOWS)[number];
  /** Serve /health and /metrics on `PORT` of loopback, or on `HOST:PORT`. */
  metrics?: string | number;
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

const KEY_COUNT = 'the key limit must be a whole number above 0';
const OUTBOX_SIZE = "the outbox's size must be from 0.01 to 4096 megabytes";

/** Refuses an unknown or a missing key by name. */
function section<Entries extends v.ObjectEntries>(entries: Entries, example: string) {
  return v.strictObject(entries, ({ expected }) => {
    if (expected === 'never') return `unknown key; use ${Object.keys(entries).join(', ')}`;
    return expected === 'Object' ? `give an object, such as ${example}` : `${expected} is missing`;
  });
}

const topics = v.pipe(v.array(text('a topic filter'), 'give the topics as a list'), v.nonEmpty('give a topic filter'));
const streamEntries = {
  out: v.optional(text('the output topic')),
  payload: v.optional(payloadConfigSchema),
  results: v.optional(resultConfigSchema),
  maxKeys: v.optional(v.pipe(v.number(KEY_COUNT), v.integer(KEY_COUNT), v.minValue(1, KEY_COUNT))),
};

const modelSchema = section(
  {
    name: v.pipe(v.string(MODEL_NAME_RULE), v.regex(MODEL_NAME, MODEL_NAME_RULE)),
    model: v.lazy((given) =>
      given instanceof Uint8Array ? v.custom<Uint8Array>(() => true) : text("the model's path"),
    ),
    topics,
    ...streamEntries,
  },
  '{"name": "pump", "model": "pump.msgpack", "topics": ["pumps/+"]}',
);

const modelsSchema = v.pipe(
  v.array(modelSchema, 'give the models as a list'),
  v.nonEmpty('give a model'),
  v.maxLength(MAX_MODELS, `a service runs at most ${MAX_MODELS} models`),
  // Some file systems ignore case, and each name is a folder.
  v.check(
    (models) => new Set(models.map(({ name }) => name.toLowerCase())).size === models.length,
    'two models have the same name; give each its own',
  ),
);

const { broker, ...accessEntries } = brokerEntries;
const outBrokerSchema = section(brokerEntries, '{"broker": "mqtts://hub"}');

const entries = {
  broker,
  topics: v.optional(topics),
  ...streamEntries,
  models: v.optional(modelsSchema),
  ...accessEntries,
  outBroker: v.optional(v.lazy((given) => (typeof given === 'string' ? broker : outBrokerSchema))),
  clientId: v.optional(text('the client id')),
  state: v.optional(text('the state folder')),
  outboxMb: v.optional(v.pipe(v.number(OUTBOX_SIZE), v.minValue(0.01, OUTBOX_SIZE), v.maxValue(4096, OUTBOX_SIZE))),
  overflow: v.optional(v.picklist(OVERFLOWS, `give the overflow as ${OVERFLOWS.join(' or ')}`)),
  metrics: v.optional(v.union([v.string(), v.number()], 'give the metrics address as PORT or "HOST:PORT"')),
  publicKey: v.optional(text("the public key's path")),
  fleet: v.optional(text("the fleet's name")),
  device: v.optional(text("the device's name")),
  status: v.optional(v.boolean('give the status setting as true or false')),
};

const runConfigSchema = v.object(entries, 'give "broker"');
const fileSchema = v.partial(v.object({ model: text("the model's path"), ...entries, engine: text('the engine') }));

/** Such as `"models[1].payload.format"`. */
function placeOf({ path }: v.BaseIssue<unknown>): string {
  const steps = path?.map(({ key }) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`)) ?? [];
  return JSON.stringify(steps.join('').slice(1));
}

export function checkRunConfig(config: unknown): RunConfig {
  const checked = v.safeParse(runConfigSchema, config, { abortEarly: true });
  if (checked.success) return checked.output;
  const [issue] = checked.issues;
  throw new UsageError((issue.path?.length ?? 0) > 1 ? `${placeOf(issue)}: ${issue.message}` : issue.message);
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
  throw new UsageError(`${path}: ${placeOf(checked.issues[0])}: ${checked.issues[0].message}`);
}
