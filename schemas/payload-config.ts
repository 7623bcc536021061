import * as v from 'valibot';

export const PAYLOAD_FORMATS = [
  'json',
  'msgpack',
  'cbor',
  'csv',
  'influx',
  'senml',
  'sparkplug',
  'value',
  'binary',
] as const;
export const TIME_UNITS = ['s', 'ms', 'us', 'ns'] as const;
export const PER_SECOND = { s: 1, ms: 1e3, us: 1e6, ns: 1e9 };
/** In place of a field's path: the name of the list that a row is in. */
export const LIST_NAME = '*';
export const BATCH_ENDS = ['first', 'last'] as const;
export const JOIN_RULES = ['all', 'any'] as const;

/** How messages become readings; docs/payloads.md has each format. */
export interface PayloadConfig {
  /** Default: `json`, or `binary` with a layout. */
  format?: (typeof PAYLOAD_FORMATS)[number];
  /** From a model's input to the path, column, metric or topic level that carries it. */
  fields?: Record<string, string>;
  /** The path or column of the time. Default: the name that it had in training, or `time`. */
  time?: string;
  /** The unit of a numeric time. Default: as in training, or told from an epoch's size. */
  timeUnit?: (typeof TIME_UNITS)[number];
  /** The path of a batch's list of rows. */
  rows?: string;
  /** The names of the cells in a CSV line, or in a row that is an array. */
  columns?: string[];
  /** A batch's samples a second, or the path of that number. Default: the field `rate`. */
  rate?: number | string;
  /** Which sample of a batch its one time belongs to. Default: `first`. */
  batchTime?: (typeof BATCH_ENDS)[number];
  /** The path of the field that names the device, or `*` for the name of a row's list. Default: as in training, or the topic. */
  keyField?: string;
  /** The path of the field that names the sensor, `*` for the name of a row's list, or `topic`. Default: as in training. */
  splitBy?: string;
  /** Readings a second, at which held values are joined. Default: as in training. */
  sampleRate?: number;
  /** Keep each device's last values, for messages that carry only what changed. */
  hold?: boolean;
  /** Seconds for which a held value counts. Default: 300 for `value`, and no limit otherwise. */
  maxAge?: number;
  /** Held values make a reading once `all` are new, or when `any` is. Default: `all` for `value`, else `any`. */
  join?: (typeof JOIN_RULES)[number];
  /** Ask a Sparkplug node for its births when they were missed. */
  rebirth?: boolean;
  /** The numbers in packed bytes, as `NAME:TYPE[@BYTE][*FACTOR],...`. */
  layout?: string;
  /** The path of the field that has those bytes as text. It may end in `:hex` or `:base64`, which alone mean the whole message. */
  layoutField?: string;
}

const name = (what: string) => v.pipe(v.string(`give ${what} as text`), v.nonEmpty(`${what} is empty`));
const positive = (message: string) => v.pipe(v.number(message), v.finite(message), v.gtValue(0, message));
const oneOf = <const T extends readonly string[]>(what: string, choices: T) =>
  v.picklist(choices, `${what} must be one of ${choices.join(', ')}`);
const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const RATE = 'the rate must be a number of samples a second above 0, or the path of one';

const SAMPLE_RATE = 'the sample rate must be a number of samples a second above 0';

const entries = {
  format: oneOf('the payload format', PAYLOAD_FORMATS),
  // `v.record` would drop inputs named `constructor` or `__proto__`.
  fields: v.custom<Record<string, string>>(
    (fields) => isObject(fields) && Object.values(fields).every((path) => typeof path === 'string' && path !== ''),
    'give the fields as a path for each input, such as {"power": "ENERGY.Power"}',
  ),
  time: name("the time's field"),
  timeUnit: oneOf('the time unit', TIME_UNITS),
  rows: name('the path of the rows'),
  columns: v.pipe(
    v.array(v.string('give each column as text'), 'give the columns as a list of names'),
    v.check((all) => all.some(Boolean), 'name at least one column'),
    v.check((all) => new Set(all.filter(Boolean)).size === all.filter(Boolean).length, 'a column is named twice'),
  ),
  rate: v.union([positive(RATE), name('the path of the rate')], RATE),
  batchTime: oneOf("a batch's time", BATCH_ENDS),
  keyField: name("the key's field"),
  splitBy: name("the sensor's field"),
  sampleRate: v.pipe(positive(SAMPLE_RATE), v.maxValue(1e9, SAMPLE_RATE)),
  hold: v.boolean('give the hold setting as true or false'),
  maxAge: positive('the age limit must be a number of seconds above 0'),
  join: oneOf('the join rule', JOIN_RULES),
  rebirth: v.boolean('give the rebirth setting as true or false'),
  layout: name('the layout'),
  layoutField: name("the layout's field"),
};

const AN_OBJECT = 'give the payload settings as an object, such as {"format": "csv"}';

export const payloadConfigSchema: v.GenericSchema<PayloadConfig> = v.pipe(
  v.custom<PayloadConfig>(isObject, AN_OBJECT),
  v.strictObject(
    v.partial(v.object(entries)).entries,
    (issue) => `unknown payload key ${issue.received}; use ${Object.keys(entries).join(', ')}`,
  ),
);
