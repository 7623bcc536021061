import { UsageError } from '../../schemas/errors.ts';
import type { PayloadConfig } from '../../schemas/payload-config.ts';
import { type ByteLayout, parseLayout } from './byte-layout.ts';
import { documents, type Parse } from './documents.ts';
import { parseLooseJson } from './loose-json.ts';
import { createFinder, listPaths } from './paths.ts';
import type { PayloadFormat } from './setup.ts';
import { explainMissing, quote, refuseLong, type SampleSink } from './sink.ts';
import { isRecord, textOf } from './values.ts';

const SOURCE = /^(.*?)(?::(hex|base64|bytes))?$/s;
const HEX = /^(?:0x)?[\da-f]{2}(?:[ :-]?[\da-f]{2})*$/i;
const BASE64 = /^[\w+/-]+={0,2}$/;
/** Fewer bytes than this are often all digits by chance. */
const MIN_TEXT_LENGTH = 8;

const fromHex = (text: string) => (HEX.test(text) ? Buffer.from(text.replace(/^0x|[ :-]/gi, ''), 'hex') : undefined);
const fromBase64 = (text: string) =>
  BASE64.test(text) && text.length % 4 !== 1 ? Buffer.from(text, 'base64') : undefined;
const fits = ({ size, isOpen }: ByteLayout, { length }: Buffer) => length >= size && (isOpen || length % size === 0);

/** The bytes that a value stands for, or what is wrong with it. */
function bytesIn(value: unknown, encoding: string | undefined, layout: ByteLayout): Buffer | string {
  if (Buffer.isBuffer(value)) return value;
  if (Array.isArray(value) && value.every((byte) => typeof byte === 'number' && byte === (byte & 255)))
    return Buffer.from(value);
  const text = typeof value === 'string' ? value.trim() : '';
  const hex = encoding === 'base64' ? undefined : fromHex(text);
  // Base64 is all hexadecimal digits only where it has mixed case, or the many As that stand for zeros.
  const mayBeBase64 =
    !hex || (/[a-f]/.test(text) && /[A-F]/.test(text)) || 2 * text.replaceAll('A', '').length <= text.length;
  const base64 = encoding !== 'hex' && mayBeBase64 ? fromBase64(text) : undefined;
  if (!hex || !base64) return hex ?? base64 ?? `is not ${encoding ?? 'hex or base64'} text; check --layout-field`;
  if (!fits(layout, base64)) return hex;
  return fits(layout, hex) ? 'could be hex or base64; end --layout-field with :hex or :base64' : base64;
}

/** Undefined if the message was rejected. */
function recordsIn(bytes: Buffer | string, sent: unknown, layout: ByteLayout, sink: SampleSink) {
  if (typeof bytes === 'string') {
    sink.reject('syntax', () => `${quote(sent)} ${bytes}`);
    return undefined;
  }
  const { size, isOpen } = layout;
  const { length } = bytes;
  const count = Math.floor(length / size);
  const asOne = `if it is one record, add _:u8@${length - 1} to --layout`;
  if (!fits(layout, bytes)) {
    const mend = length > size ? asOne : 'check the sender and --layout';
    sink.reject('value', () => `it has ${length} bytes, and a record of the layout has ${size}; ${mend}`);
  } else if (isOpen && count > 1 && length % size === 0) {
    const mend = `${asOne}, and if it is ${count}, add _:u8@${size - 1}`;
    sink.reject('value', () => `it has ${length} bytes, and the layout reads only some of ${size}; ${mend}`);
  } else if (isOpen || !refuseLong(count, 'records', sink)) {
    return Array.from({ length: isOpen ? 1 : count }, (_, at) => layout.read(bytes, at * size));
  }
  return undefined;
}

/** Text would also fit many layouts, and give nonsense. */
function unlessText(payload: Buffer, text: string): Buffer | string {
  if (text.length < MIN_TEXT_LENGTH) return payload;
  if (HEX.test(text)) return 'looks like hex text; give --layout-field :hex, or :bytes if it is not';
  const isJson = text.startsWith('{"') && parseLooseJson(text) !== undefined;
  return isJson ? 'is JSON; name the field that has the bytes with --layout-field' : payload;
}

function messageParser(layout: ByteLayout, encoding: string | undefined): Parse {
  return (payload, sink) => {
    if (encoding === 'bytes') return recordsIn(payload, '', layout, sink);
    const text = textOf(payload).trim();
    return recordsIn(encoding ? bytesIn(text, encoding, layout) : unlessText(payload, text), text, layout, sink);
  };
}

/** The layout's values join the object's other fields, and go before any of the same name. */
function fieldParser(layout: ByteLayout, encoding: string | undefined, path: string, parse: Parse): Parse {
  const find = createFinder([{ path, anywhere: true }]);

  function unpack(object: unknown, sink: SampleSink): object | undefined {
    const field = isRecord(object) ? find(object).get(0) : undefined;
    if (!isRecord(object) || !field) {
      sink.reject('foreign', () => explainMissing(path, isRecord(object) ? listPaths(object) : [], [path]));
      return undefined;
    }
    const rivalry = field.rival && `is not all: there is also ${quote(field.rival)}; give --layout-field a whole path`;
    const records = recordsIn(rivalry || bytesIn(field.value, encoding, layout), field.value, layout, sink);
    if (!records || records.length === 1) return records && { ...object, ...records[0] };
    const around = Object.entries(object).filter(([key]) => !layout.names.includes(key));
    return { ...Object.fromEntries(around), [path]: records };
  }

  return (payload, sink) => {
    const content = parse(payload, sink);
    if (content === undefined) return undefined;
    if (!Array.isArray(content) || content.length === 0) return unpack(content, sink);
    if (refuseLong(content.length, 'rows', sink)) return undefined;
    const rows = content.flatMap((object) => unpack(object, sink) ?? []);
    return rows.length > 0 ? rows : undefined;
  };
}

/** Numbers packed into bytes: the message's own, or those of a field in what `parseEnvelope` reads. */
export function packed(
  { format = 'binary', layout, layoutField = '' }: PayloadConfig,
  parseEnvelope: Parse,
): PayloadFormat {
  if (layout === undefined) throw new UsageError('say what the bytes are with --layout, such as x:i16le*0.001,y:u8');
  const [, path, encoding] = SOURCE.exec(layoutField) as RegExpExecArray;
  if (!path && format !== 'binary')
    throw new UsageError(`name the field of ${format} that has the bytes with --layout-field, or give --format binary`);
  const parts = parseLayout(layout);
  const plain = documents(path ? fieldParser(parts, encoding, path, parseEnvelope) : messageParser(parts, encoding));
  const takes = plain.takes.filter((setting) => setting !== 'columns' && setting !== 'rows');
  return { ...plain, takes: [...takes, 'layout', 'layoutField'] };
}
