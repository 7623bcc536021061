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

/** What MessagePack and CBOR share: a place in the bytes, and the limits on nesting and on the count of values. */
export abstract class BoundedReader {
  protected at = 0;
  private values = 0;

  constructor(
    protected readonly bytes: Buffer,
    private readonly maxValues: number,
  ) {}

  /** The one value that the bytes hold. */
  whole(): unknown {
    const value = this.value(0);
    const left = this.bytes.length - this.at;
    if (left > 0) throw new Unreadable('syntax', `${left} bytes follow its end`);
    return value;
  }

  protected abstract value(depth: number): unknown;

  /** Gives where the passed bytes start. */
  protected pass(length: number): number {
    if (length > this.bytes.length - this.at) throw new Unreadable('syntax', 'it is cut short');
    this.at += length;
    return this.at - length;
  }

  protected unsigned(size: number): number {
    return size === 8 ? this.unsigned(4) * 2 ** 32 + this.unsigned(4) : this.bytes.readUIntBE(this.pass(size), size);
  }

  protected text(length: number): string {
    return this.bytes.toString('utf8', this.pass(length), this.at);
  }

  protected binary(length: number): Buffer {
    return this.bytes.subarray(this.pass(length), this.at);
  }

  protected count(values: number): void {
    this.values += values;
    if (this.values > this.maxValues) throw new Unreadable('size', `it holds more than ${this.maxValues} values`);
  }

  protected open(count: number, depth: number): void {
    if (depth >= MAX_DEPTH) throw new Unreadable('depth', `it is nested more than ${MAX_DEPTH} deep`);
    const left = this.bytes.length - this.at;
    if (count > left) throw new Unreadable('syntax', `it announces ${count} values with ${left} bytes left`);
    this.count(count);
  }

  /** Reads a key and its value into a map that stands at `depth`. */
  protected readEntry(map: Record<string, unknown>, depth: number): void {
    const key = this.value(depth + 1);
    if (typeof key !== 'string' && typeof key !== 'number') {
      throw new Unreadable('syntax', 'it has a key that is neither text nor a number');
    }
    const value = this.value(depth + 1);
    if (key === '__proto__') Object.defineProperty(map, key, { value, enumerable: true, configurable: true });
    else map[key] = value;
  }
}
