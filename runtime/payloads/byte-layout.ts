import { numberReader } from '../../schemas/binary-numbers.ts';
import { UsageError } from '../../schemas/errors.ts';
import { MAX_PAYLOAD_BYTES, quote } from './sink.ts';
import { numberIn } from './values.ts';

const MAX_PARTS = 4096;
const UNREAD = '_';
const PART = /^(.+):([^:@*]*)(?:@([^@*]*))?(?:\*(.*))?$/;
const TYPE = /^(?:[ui]8|(?:[ui](?:16|24|32|64)|f(?:16|32|64))[lb]e)$/;
const KINDS = { u: 'unsigned', i: 'signed', f: 'float' } as const;

export interface ByteLayout {
  names: string[];
  /** The bytes up to the end of the last part. */
  size: number;
  /** It passes over bytes and does not say where a record ends, so more may follow its last part. */
  isOpen: boolean;
  read(bytes: Buffer, start: number): Record<string, number>;
}

/** A whole number over a power of ten is rounded once, so 3 * 0.1 is 0.3. */
function scaling(factor: number): (value: number) => number {
  for (let power = 1; power <= 1e15; power *= 10) {
    const whole = Math.round(factor * power);
    if (whole / power === factor) return (value) => (value * whole) / power;
  }
  return (value) => value * factor;
}

function partOf(text: string, next: number) {
  const fail = (problem: string) => new UsageError(`--layout: ${quote(text)} ${problem}`);
  const match = PART.exec(text);
  if (!match) throw fail('is not NAME:TYPE[@BYTE][*FACTOR]; write it like x:i16le*0.001');
  const [, name, type, byte = `${next}`, factor = '1'] = match.map((piece) => piece?.trim());
  if (TYPE.test(`${type}le`)) throw fail(`has no byte order; write ${type}le, or ${type}be if the high byte is first`);
  if (!TYPE.test(type))
    throw fail(
      'has an unknown type; use u8, i8, or u16, i16, u24, i24, u32, i32, u64, i64, f16, f32, f64 with le or be',
    );
  if (!/^\d+$/.test(byte) || +byte >= MAX_PAYLOAD_BYTES)
    throw fail(`starts at no byte of a message; give a whole number from 0 to ${MAX_PAYLOAD_BYTES - 1} after @`);
  if (!Number.isFinite(numberIn(factor)) || +factor === 0) throw fail('has no factor; give a number like 0.01 after *');
  const size = Number.parseInt(type.slice(1), 10) / 8;
  const read = numberReader(KINDS[type[0] as keyof typeof KINDS], size, type.endsWith('le'));
  return { name, from: +byte, to: +byte + size, read, scale: scaling(+factor) };
}

/** From `NAME:TYPE[@BYTE][*FACTOR],...`. */
export function parseLayout(layout: string): ByteLayout {
  const texts = layout.split(',');
  if (texts.length > MAX_PARTS) throw new UsageError(`--layout has ${texts.length} parts; give at most ${MAX_PARTS}`);
  const parts: ReturnType<typeof partOf>[] = [];
  for (const text of texts) parts.push(partOf(text.trim(), parts.at(-1)?.to ?? 0));
  const named = parts.filter(({ name }) => name !== UNREAD);
  const names = named.map(({ name }) => name);
  const twice = names.find((name, at) => names.indexOf(name) < at);
  if (twice) throw new UsageError(`--layout names ${quote(twice)} twice; rename one, or call it ${UNREAD} to skip it`);
  if (names.length === 0) throw new UsageError('--layout names no value; give one, such as x:i16le');
  const size = Math.max(...parts.map(({ to }) => to));
  const hasGap = parts.some(({ from }) => from > 0 && !parts.some((other) => other.from < from && other.to >= from));
  return {
    names,
    size,
    isOpen: hasGap && !parts.some(({ name, to }) => name === UNREAD && to === size),
    read: (bytes, start) =>
      Object.fromEntries(named.map(({ name, from, read, scale }) => [name, scale(read(bytes, start + from))])),
  };
}
