// CBOR (RFC 8949). cbor-x has no limit on nesting and obeys tags that build cycles, so what comes from outside is read here.
import { halfFloat, numberReader } from './binary-numbers.ts';
import { BoundedReader, Unreadable } from './bounded-reader.ts';

const [UNSIGNED, NEGATIVE, BYTES, TEXT, ARRAY, MAP, TAG] = [0, 1, 2, 3, 4, 5, 6];
const INDEFINITE = 31;
const BREAK = 0xff;
const [BIG_UNSIGNED, BIG_NEGATIVE, DECIMAL_FRACTION, BIG_FLOAT] = [2, 3, 4, 5];
const [FIRST_TYPED_ARRAY, LAST_TYPED_ARRAY] = [64, 87];

const malformed = (problem: string) => new Unreadable('syntax', problem);

class Reader extends BoundedReader {
  protected value(depth: number): unknown {
    const token = this.bytes[this.pass(1)];
    const [major, info] = [token >> 5, token & 31];
    if (major > TAG) return this.simple(info);
    const argument = info === INDEFINITE && major >= BYTES && major <= MAP ? undefined : this.argument(info);
    if (major === ARRAY) return this.array(argument, depth);
    if (major === MAP) return this.map(argument, depth);
    if (argument === undefined) return major === TEXT ? this.pieces(major).toString() : this.pieces(major);
    if (major === UNSIGNED) return argument;
    if (major === NEGATIVE) return -1 - argument;
    if (major === BYTES) return this.binary(argument);
    if (major === TEXT) return this.text(argument);
    this.open(0, depth);
    return this.tagged(argument, this.value(depth + 1));
  }

  private argument(info: number): number {
    if (info < 24) return info;
    if (info > 27) throw malformed('it holds an unused code');
    return this.unsigned(1 << (info - 24));
  }

  private simple(info: number): number | boolean | null {
    if (info === 20 || info === 21) return info === 21;
    if (info === 25) return halfFloat(this.argument(info));
    if (info === 26) return this.bytes.readFloatBE(this.pass(4));
    if (info === 27) return this.bytes.readDoubleBE(this.pass(8));
    this.argument(info);
    return null;
  }

  /** Whether an item of indefinite length goes on, with so many more values. */
  private goesOn(values: number): boolean {
    if (this.bytes[this.pass(1)] === BREAK) return false;
    this.at--;
    this.count(values);
    return true;
  }

  private pieces(major: number): Buffer {
    const pieces: Buffer[] = [];
    while (this.goesOn(1)) {
      const token = this.bytes[this.pass(1)];
      if (token >> 5 !== major) throw malformed('it has a string with a piece of another type');
      pieces.push(this.binary(this.argument(token & 31)));
    }
    return Buffer.concat(pieces);
  }

  private array(count: number | undefined, depth: number): unknown[] {
    this.open(count ?? 0, depth);
    const array = [];
    while (count === undefined ? this.goesOn(1) : array.length < count) array.push(this.value(depth + 1));
    return array;
  }

  private map(count: number | undefined, depth: number): object {
    this.open(2 * (count ?? 0), depth);
    const map: Record<string, unknown> = {};
    for (let i = 0; count === undefined ? this.goesOn(2) : i < count; i++) this.readEntry(map, depth);
    return map;
  }

  private tagged(tag: number, content: unknown): unknown {
    if (tag === DECIMAL_FRACTION || tag === BIG_FLOAT) {
      if (!Array.isArray(content) || content.length !== 2 || !content.every(Number.isInteger)) {
        throw malformed('it has a fraction that is not two integers');
      }
      const [exponent, mantissa] = content;
      return tag === BIG_FLOAT ? mantissa * 2 ** exponent : Number(`${BigInt(mantissa)}e${BigInt(exponent)}`);
    }
    if (!Buffer.isBuffer(content)) return content;
    if (tag >= FIRST_TYPED_ARRAY && tag <= LAST_TYPED_ARRAY) return this.typedArray(tag, content);
    if (tag !== BIG_UNSIGNED && tag !== BIG_NEGATIVE) return content;
    const size = content.reduce((sum, byte) => sum * 256 + byte, 0);
    return tag === BIG_UNSIGNED ? size : -1 - size;
  }

  /** RFC 8746: the tag's bits say float, signed, little-endian and the size. */
  private typedArray(tag: number, content: Buffer): number[] {
    const size = (tag & 16 ? 2 : 1) << (tag & 3);
    if (size > 8 || content.length % size > 0) throw malformed('it has a typed array of an unusable size');
    this.count(content.length / size);
    const read = numberReader(tag & 16 ? 'float' : tag & 8 ? 'signed' : 'unsigned', size, (tag & 4) > 0);
    return Array.from({ length: content.length / size }, (_, at) => read(content, at * size));
  }
}

/**
 * Reads one CBOR value, or throws `Unreadable`. Binaries are views of `bytes`, integers of any size and fractions are
 * numbers, typed arrays are arrays, and `undefined` is null. Other tags give their content, so a time is text or seconds.
 */
export function readCbor(bytes: Buffer, maxValues: number): unknown {
  return new Reader(bytes, maxValues).whole();
}
