import { BoundedReader, Unreadable } from './bounded-reader.ts';

const TIMESTAMP = -1;

// msgpackr, which writes our files, has no limit on nesting, renames `__proto__`, and always obeys its own
// extensions, which build cycles and compile code. So what comes from outside is read here.
class Reader extends BoundedReader {
  protected value(depth: number): unknown {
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

  private signed(size: number): number {
    return size === 8 ? this.signed(4) * 2 ** 32 + this.unsigned(4) : this.bytes.readIntBE(this.pass(size), size);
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

  private array(count: number, depth: number): unknown[] {
    this.open(count, depth);
    const array = [];
    for (let i = 0; i < count; i++) array.push(this.value(depth + 1));
    return array;
  }

  private map(count: number, depth: number): object {
    this.open(2 * count, depth);
    const map: Record<string, unknown> = {};
    for (let i = 0; i < count; i++) this.readEntry(map, depth);
    return map;
  }
}

/**
 * Reads one standard MessagePack value, or throws `Unreadable`. Binaries are views of `bytes`, 64-bit integers are
 * numbers, timestamps are seconds, and other extensions are null.
 */
export function readMessagePack(bytes: Buffer, maxValues: number): unknown {
  return new Reader(bytes, maxValues).whole();
}
