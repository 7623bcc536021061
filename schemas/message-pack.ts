export const MAX_DEPTH = 32;

/** Why bytes were not read. Its message completes a sentence about them. */
export class Unreadable extends Error {
  constructor(
    readonly fault: 'size' | 'depth' | 'syntax',
    message: string,
  ) {
    super(message);
  }
}

const TIMESTAMP = -1;

// msgpackr, which writes our files, has no limit on nesting, renames `__proto__`, and always obeys its own
// extensions, which build cycles and compile code. So what comes from outside is read here.
class Reader {
  at = 0;
  private values = 0;

  constructor(
    private readonly bytes: Buffer,
    private readonly maxValues: number,
  ) {}

  value(depth: number): unknown {
    const { bytes } = this;
    const token = bytes[this.pass(1)];
    if (token < 0x80) return token;
    if (token < 0x90) return this.map(token - 0x80, depth);
    if (token < 0xa0) return this.array(token - 0x90, depth);
    if (token < 0xc0) return this.text(token - 0xa0);
    if (token === 0xc0) return null;
    if (token === 0xc1) throw new Unreadable('syntax', 'it holds the unused code 0xc1');
    if (token <= 0xc3) return token === 0xc3;
    if (token <= 0xc6) return this.binary(this.unsigned(1 << (token - 0xc4)));
    if (token <= 0xc9) return this.extension(this.unsigned(1 << (token - 0xc7)));
    if (token === 0xca) return bytes.readFloatBE(this.pass(4));
    if (token === 0xcb) return bytes.readDoubleBE(this.pass(8));
    if (token <= 0xcf) return this.unsigned(1 << (token - 0xcc));
    if (token <= 0xd3) return this.signed(1 << (token - 0xd0));
    if (token <= 0xd8) return this.extension(1 << (token - 0xd4));
    if (token <= 0xdb) return this.text(this.unsigned(1 << (token - 0xd9)));
    if (token <= 0xdd) return this.array(this.unsigned(2 << (token - 0xdc)), depth);
    if (token <= 0xdf) return this.map(this.unsigned(2 << (token - 0xde)), depth);
    return token - 0x100;
  }

  /** Gives where the passed bytes start. */
  private pass(length: number): number {
    if (length > this.bytes.length - this.at) throw new Unreadable('syntax', 'it is cut short');
    this.at += length;
    return this.at - length;
  }

  private unsigned(size: number): number {
    return size === 8 ? this.unsigned(4) * 2 ** 32 + this.unsigned(4) : this.bytes.readUIntBE(this.pass(size), size);
  }

  private signed(size: number): number {
    return size === 8 ? this.signed(4) * 2 ** 32 + this.unsigned(4) : this.bytes.readIntBE(this.pass(size), size);
  }

  private text(length: number): string {
    return this.bytes.toString('utf8', this.pass(length), this.at);
  }

  private binary(length: number): Buffer {
    return this.bytes.subarray(this.pass(length), this.at);
  }

  private extension(length: number): number | null {
    if (this.signed(1) === TIMESTAMP) {
      if (length === 4) return this.unsigned(4);
      if (length === 12) return this.unsigned(4) / 1e9 + this.signed(8);
      if (length === 8) {
        const high = this.unsigned(4);
        return (high & 3) * 2 ** 32 + this.unsigned(4) + (high >>> 2) / 1e9;
      }
    }
    this.pass(length);
    return null;
  }

  private open(count: number, depth: number): void {
    if (depth >= MAX_DEPTH) throw new Unreadable('depth', `it is nested more than ${MAX_DEPTH} deep`);
    const left = this.bytes.length - this.at;
    if (count > left) throw new Unreadable('syntax', `it announces ${count} values with ${left} bytes left`);
    this.values += count;
    if (this.values > this.maxValues) throw new Unreadable('size', `it holds more than ${this.maxValues} values`);
  }

  private array(count: number, depth: number): unknown[] {
    this.open(count, depth);
    const array = [];
    for (let i = 0; i < count; i++) array.push(this.value(depth + 1));
    return array;
  }

  private map(count: number, depth: number): object {
    this.open(2 * count, depth);
    const map: Record<string, unknown> = {};
    for (let i = 0; i < count; i++) {
      const key = this.value(depth + 1);
      if (typeof key !== 'string' && typeof key !== 'number') {
        throw new Unreadable('syntax', 'it has a key that is neither text nor a number');
      }
      const value = this.value(depth + 1);
      if (key === '__proto__') Object.defineProperty(map, key, { value, enumerable: true, configurable: true });
      else map[key] = value;
    }
    return map;
  }
}

/**
 * Reads one standard MessagePack value, or throws `Unreadable`. Binaries are views of `bytes`, 64-bit integers are
 * numbers, timestamps are seconds, and other extensions are null.
 */
export function readMessagePack(bytes: Buffer, maxValues: number): unknown {
  const reader = new Reader(bytes, maxValues);
  const value = reader.value(0);
  if (reader.at < bytes.length) throw new Unreadable('syntax', `${bytes.length - reader.at} bytes follow its end`);
  return value;
}
