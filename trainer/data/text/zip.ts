// The files of a zip archive. Node's zlib stops at a limit on what it unpacks, which fflate does not.
import { inflateRawSync } from 'node:zlib';
import { TwinedgeError } from '../../../schemas/errors.ts';
import { ANY_RATIO_BYTES, MAX_GZIP_RATIO } from './bytes.ts';

export const MAX_UNZIPPED_BYTES = 256 * 1024 * 1024;
const [END, END_64, ENTRY] = ['PK\x05\x06', 'PK\x06\x06', 'PK\x01\x02'];
const IN_ZIP_64 = 0xffffffff;
const STORED = 0;

interface Entry {
  method: number;
  packed: number;
  header: number;
}

export class Zip {
  private readonly entries = new Map<string, Entry>();
  private allowance: number;

  constructor(
    private readonly path: string,
    private readonly bytes: Buffer,
  ) {
    this.allowance = Math.min(MAX_UNZIPPED_BYTES, Math.max(ANY_RATIO_BYTES, MAX_GZIP_RATIO * bytes.length));
    let at = this.field(bytes.lastIndexOf(END, undefined, 'latin1'), 16, 4);
    if (at === IN_ZIP_64) at = this.field(bytes.lastIndexOf(END_64, undefined, 'latin1'), 48, 6);
    while (bytes.toString('latin1', at, at + 4) === ENTRY) at = this.addEntry(at);
  }

  /** The file of this name, in any letter case; empty if there is none. */
  text(name: string): string {
    const entry = this.entries.get(name.toLowerCase());
    if (!entry) return '';
    const { method, packed, header } = entry;
    const start = header + 30 + this.field(header, 26, 2) + this.field(header, 28, 2);
    const data = this.bytes.subarray(start, start + packed);
    let unpacked: Buffer | undefined;
    try {
      unpacked = method === STORED ? data : inflateRawSync(data, { maxOutputLength: this.allowance + 1 });
    } catch (error) {
      if (!(error instanceof RangeError)) throw this.damaged();
    }
    this.allowance -= Math.max(unpacked?.length ?? 0, data.length);
    if (unpacked && this.allowance >= 0) return unpacked.toString();
    const limit = `${MAX_UNZIPPED_BYTES >> 20} MB, or ${MAX_GZIP_RATIO} times its size`;
    throw new TwinedgeError(`${this.path} unpacks to over ${limit}; save it as CSV`);
  }

  /** Gives where the next one starts. */
  private addEntry(at: number): number {
    const extras = at + 46 + this.field(at, 28, 2);
    const end = extras + this.field(at, 30, 2);
    let extra = extras;
    while (extra < end && this.field(extra, 0, 2) !== 1) extra += 4 + this.field(extra, 2, 2);
    // The values that do not fit stand in the extra field, in this order.
    let long = 0;
    const [, packed, header] = [24, 20, 42].map((offset) => {
      const value = this.field(at, offset, 4);
      return value === IN_ZIP_64 ? this.field(extra, 4 + 8 * long++, 6) : value;
    });
    const name = this.bytes.toString('utf8', at + 46, extras);
    this.entries.set(name.toLowerCase().replaceAll('\\', '/'), { method: this.field(at, 10, 2), packed, header });
    return end + this.field(at, 32, 2);
  }

  private field(record: number, offset: number, size: number): number {
    if (record < 0 || record + offset + size > this.bytes.length) throw this.damaged();
    return this.bytes.readUIntLE(record + offset, size);
  }

  private damaged(): TwinedgeError {
    return new TwinedgeError(`${this.path}: the zip data is cut short or corrupt; copy it again`);
  }
}
