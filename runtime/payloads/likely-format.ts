import { readCbor } from '../../schemas/cbor.ts';
import { readMessagePack } from '../../schemas/message-pack.ts';
import { readPoint } from './line-protocol.ts';
import { parseLooseJson } from './loose-json.ts';
import { namedValuesIn } from './named-values.ts';
import { MAX_BATCH } from './sink.ts';
import { readSparkplug } from './sparkplug-wire.ts';
import { isRecord, linesOf, readingIn, textOf } from './values.ts';

const isNest = (value: unknown) => isRecord(value) || Array.isArray(value);
const isReading = (text: string) => !Number.isNaN(readingIn(text));
const isText = (payload: Buffer) => !/[^\P{Cc}\t\r\n]|^\ufffd/u.test(textOf(payload));
const firstLine = (payload: Buffer) =>
  (isText(payload) &&
    linesOf(payload)
      .find((line) => line[0] !== '#')
      ?.trim()) ||
  '';

/** What a message may be, the flags for it, and its test, which may throw. The surest come first. */
const SIGNS: [what: string, format: string | undefined, test: (payload: Buffer) => unknown][] = [
  ['gzip', undefined, (payload) => payload.readUInt16BE(0) === 0x1f8b],
  ['JSON', 'json', (payload) => isNest(parseLooseJson(textOf(payload)))],
  ['CBOR', 'cbor', (payload) => isRecord(readCbor(payload, MAX_BATCH))],
  ['MessagePack', 'msgpack', (payload) => isNest(readMessagePack(payload, MAX_BATCH))],
  ['CBOR', 'cbor', (payload) => isNest(readCbor(payload, MAX_BATCH))],
  ['Sparkplug B', 'sparkplug', (payload) => readSparkplug(payload).metrics.some(({ name, alias }) => name ?? alias)],
  ["InfluxDB's line protocol", 'influx', (payload) => /[^:]$/.test(readPoint(firstLine(payload))?.measurement ?? '')],
  ['names and values', 'csv', (payload) => namedValuesIn(firstLine(payload))],
  ['one value', 'value', (payload) => isReading(textOf(payload))],
  ['hexadecimal text', 'binary --layout-field :hex', (payload) => /^([\da-f]{2})+$/i.test(firstLine(payload))],
  ['CSV', 'csv', (payload) => isText(payload) && /^[^{[].*[,;\t| ][+-]?\d/s.test(textOf(payload))],
  ['packed bytes', 'binary', (payload) => !isText(payload)],
];

export function likelyFormat(payload: Buffer): { what: string; format: string | undefined } | undefined {
  for (const [what, format, test] of SIGNS) {
    try {
      if (test(payload)) return { what, format };
    } catch {
      // It is not that.
    }
  }
  return undefined;
}

/** The mend for a message that the format `tried` cannot read. */
export function formatAdvice(payload: Buffer, tried: string): string {
  const likely = likelyFormat(payload);
  if (!likely || likely.format === tried) return 'check the sender and --format';
  if (!likely.format) return `it looks like ${likely.what}, so send it uncompressed`;
  const layout = likely.format.startsWith('binary') ? ' and a --layout' : '';
  return `it looks like ${likely.what}, so try --format ${likely.format}${layout}`;
}
