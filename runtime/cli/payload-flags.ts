import { InvalidArgumentError, Option } from 'commander';
import * as v from 'valibot';
import { UsageError } from '../../schemas/errors.ts';
import {
  BATCH_ENDS,
  JOIN_RULES,
  PAYLOAD_FORMATS,
  type PayloadConfig,
  payloadConfigSchema,
  TIME_UNITS,
} from '../../schemas/payload-config.ts';

function addField(pair: string, earlier: Record<string, string> = {}): Record<string, string> {
  const at = pair.indexOf('=');
  if (at < 1) throw new InvalidArgumentError('Write INPUT=PATH, such as power=ENERGY.Power.');
  return { ...earlier, [pair.slice(0, at)]: pair.slice(at + 1) };
}

const numberOrPath = (text: string) => (Number.isNaN(Number(text)) ? text : Number(text));
const listOfNames = (text: string) => text.split(',').map((name) => name.trim());

const OPTIONS: Record<keyof PayloadConfig, Option> = {
  format: new Option('--format <name>', 'what the messages are (default: json)').choices(PAYLOAD_FORMATS),
  fields: new Option('--field <input=path>', 'where an input is in a message (repeatable)').argParser(addField),
  time: new Option('--time-field <path>', 'where the time is (default: as in training, or "time")'),
  timeUnit: new Option('--time-unit <unit>', 'of a numeric time (default: as in training)').choices(TIME_UNITS),
  rows: new Option('--rows <path>', "where a batch's rows are"),
  columns: new Option('--columns <names>', 'the values of a CSV line or an array, such as time,x,y').argParser(
    listOfNames,
  ),
  rate: new Option('--rate <hz|path>', 'a batch\'s samples a second (default: its field "rate")').argParser(
    numberOrPath,
  ),
  batchTime: new Option('--batch-time <sample>', "whose time a batch's is (default: first)").choices(BATCH_ENDS),
  keyField: new Option(
    '--key-field <path>',
    "the field that names the device, or * for a list's name (default: the topic)",
  ),
  splitBy: new Option('--split-by <path>', "the field that names the sensor, * for a list's name, or topic"),
  sampleRate: new Option('--sample-rate <hz>', 'join held values at this rate').argParser(Number),
  hold: new Option('--hold', "keep each device's last values, for messages with only what changed"),
  maxAge: new Option('--max-age <seconds>', 'how long a held value counts (default: 300 for value)').argParser(Number),
  join: new Option('--join <rule>', 'make a reading once all held values are new, or any is').choices(JOIN_RULES),
  rebirth: new Option('--rebirth', 'ask Sparkplug nodes for births that were missed'),
  layout: new Option('--layout <parts>', 'the numbers in packed bytes, such as x:i16le*0.001,y:u8@4'),
  layoutField: new Option('--layout-field <path>', 'the field that has those bytes as hex or base64 text'),
};

export const payloadOptions: Option[] = Object.values(OPTIONS).map((option) => option.helpGroup('Payloads:'));

/** Only what the flags say, to be spread over the file's settings. */
export function payloadFromFlags(flags: object): PayloadConfig | undefined {
  const given = Object.entries(OPTIONS)
    .map(([key, option]) => [key, flags[option.attributeName() as keyof object]])
    .filter(([, value]) => value !== undefined);
  if (given.length === 0) return undefined;
  const checked = v.safeParse(payloadConfigSchema, Object.fromEntries(given), { abortEarly: true });
  if (checked.success) return checked.output;
  const [{ path, message }] = checked.issues;
  throw new UsageError(`${OPTIONS[path?.[0].key as keyof PayloadConfig].long}: ${message}`);
}
