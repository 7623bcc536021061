import { join } from 'node:path';
import { TwinedgeError } from '../../schemas/errors.ts';
import type { SpoolFiles } from './spool-files.ts';
import {
  decodeRecords,
  encodeRecords,
  FORMAT_VERSION,
  HEADER_BYTES,
  MAX_RECORD_BYTES,
  type Message,
  recordBytes,
  versionOf,
} from './spool-format.ts';

const POSITION_FILE = 'position';
const OWN_FILES = /^(position|results-\d{15}\.spool)$/;
const MAX_SEGMENT_BYTES = 1 << 20;
const MIN_SEGMENT_BYTES = 4096;
const MAX_FILE_BYTES = MAX_SEGMENT_BYTES + MAX_RECORD_BYTES;
/** The most results that kill -9 repeats, beside those that were on their way. */
const SETTLED_PER_SAVE = 1000;

export interface Logged extends Message {
  /** Its place among all the records ever written to the folder; undefined until it is written. */
  serial: number | undefined;
}

/** A file with the serials from `first` up to `end`, read as far as `offset`. */
interface Segment {
  name: string;
  first: number;
  end: number;
  size: number;
  offset: number;
}

/** Every serial below `next` is done with, except those `held`. */
interface Position {
  next: number;
  end: number;
  held: number[];
}

/**
 * Records in files that are only appended to, and deleted whole. Serials have no gaps and name the files, so what
 * damage has taken can be counted.
 */
export class SpoolLog {
  readonly #files: SpoolFiles;
  readonly #segmentBytes: number;
  readonly #onLoss: (count: number, cause: string) => void;
  #segments: Segment[] = [];
  /** Never a file of an earlier run, whose end may be torn. */
  #writing: Segment | undefined;
  #reading: { records: ReturnType<typeof decodeRecords>; start: number; end: number } | undefined;
  /** Records that were read and are not yet settled. */
  readonly #held = new Set<number>();
  #next = 0;
  #end = 0;
  #unreadBytes = 0;
  #settledSinceSave = 0;

  constructor(files: SpoolFiles, maxBytes: number, onLoss: (count: number, cause: string) => void) {
    this.#files = files;
    this.#segmentBytes = Math.min(MAX_SEGMENT_BYTES, Math.max(MIN_SEGMENT_BYTES, maxBytes / 16));
    this.#onLoss = onLoss;
  }

  get unread(): number {
    return this.#end - this.#next;
  }

  get unreadBytes(): number {
    return this.#unreadBytes;
  }

  /** Takes up what an earlier run left, and gives the records that it held. Undefined if the folder is unreadable. */
  resume(): Logged[] | undefined {
    const sizes = this.#files.list(OWN_FILES);
    if (!sizes) return undefined;
    for (const [name, length] of sizes) {
      this.#refuseOtherVersion(name);
      if (name === POSITION_FILE) continue;
      const first = Number(name.replace(/\D/g, ''));
      const size = Math.min(Math.max(length, HEADER_BYTES), MAX_FILE_BYTES);
      this.#segments.push({ name, first, end: first, size, offset: HEADER_BYTES });
      this.#unreadBytes += size - HEADER_BYTES;
    }
    const position = this.#readPosition(sizes.get(POSITION_FILE));
    const last = this.#segments.at(-1);
    this.#end = Math.max(position.end, last ? this.#endOf(last, position.end) : 0);
    for (const [at, segment] of this.#segments.entries()) segment.end = this.#segments[at + 1]?.first ?? this.#end;
    // A file is deleted once it is done with, which a power cut can keep from the position.
    const oldest = this.#segments[0]?.first ?? this.#end;
    this.#next = Math.max(position.next, oldest);
    const held = this.#findHeld(new Set(position.held.filter((serial) => serial >= oldest)));
    this.#removeSpent();
    return held;
  }

  /**
   * Writes as many of the messages from `from` on as suit one file, and says how many: 0 if the disk fails. With
   * `hold`, which needs nothing to be unread, they count as read already.
   */
  append(messages: readonly Logged[], from: number, hold: boolean): number {
    const first = this.#end;
    const name = this.#writing?.name ?? `results-${String(first).padStart(15, '0')}.spool`;
    const segment = this.#writing ?? { name, first, end: first, size: HEADER_BYTES, offset: HEADER_BYTES };
    let [to, size] = [from, segment.size];
    while (to < messages.length && size < this.#segmentBytes) size += messages[to++].bytes;
    const batch = messages.slice(from, to);
    const bytes = encodeRecords(batch, segment.first, first - segment.first);
    if (!this.#files.write(name, bytes, size - bytes.length)) {
      if (this.#writing) this.#files.truncate(name, segment.size);
      else this.#files.remove(name);
      return 0;
    }
    for (const message of batch) message.serial = this.#end++;
    this.#unreadBytes += size - segment.size;
    segment.size = size;
    segment.end = this.#end;
    if (hold) {
      while (this.#next < this.#end) this.#held.add(this.#next++);
      this.#advance(segment, size);
    }
    if (!this.#writing) {
      this.#writing = segment;
      // The position's block is taken now, while there is room.
      if (this.#segments.push(segment) === 1) this.#savePosition();
    }
    if (size >= this.#segmentBytes) {
      this.#seal();
      this.checkpoint();
    }
    return batch.length;
  }

  /** The oldest unread record, which is held until `settle`. */
  read(): Logged | undefined {
    while (this.unread > 0) {
      const segment = this.#segments.find(({ end }) => end > this.#next) as Segment;
      if (!this.#reading) {
        const part = this.#files.read(segment.name, segment.offset, segment.size - segment.offset);
        if (!part) return undefined;
        this.#reading = { records: decodeRecords(part, segment.first), start: segment.offset, end: segment.size };
      }
      const { records, start, end } = this.#reading;
      const { done, value: record } = records.next();
      this.#advance(segment, done ? end : start + record.end);
      if (done) {
        this.#reading = undefined;
        if (end === segment.size) this.#moveTo(segment, segment.end, segment.end - this.#next);
        continue;
      }
      const serial = segment.first + record.index;
      if (serial < this.#next || serial >= segment.end) continue;
      this.#held.add(serial);
      this.#moveTo(segment, serial + 1, serial - this.#next);
      return { topic: record.topic, payload: record.payload, bytes: record.bytes, serial };
    }
    return undefined;
  }

  /** The record was delivered or given up. */
  settle(serial: number): void {
    this.#held.delete(serial);
    if (++this.#settledSinceSave >= SETTLED_PER_SAVE) this.checkpoint();
  }

  /** Saves the position if it has moved, and deletes the files that are done with. */
  checkpoint(): void {
    if (this.#settledSinceSave === 0) return;
    this.#savePosition();
    this.#removeSpent();
  }

  close(): void {
    this.#seal();
    if (this.#segments.length > 0) this.#savePosition();
    this.#removeSpent();
  }

  #seal(): void {
    if (this.#writing) this.#files.release(this.#writing.name);
    this.#writing = undefined;
  }

  #advance(segment: Segment, offset: number): void {
    this.#unreadBytes -= offset - segment.offset;
    segment.offset = offset;
  }

  #moveTo(segment: Segment, next: number, lost: number): void {
    this.#next = next;
    if (next === segment.end) {
      this.#advance(segment, segment.size);
      this.#reading = undefined;
    }
    if (lost === 0) return;
    if (segment === this.#writing) this.#seal();
    this.#settledSinceSave += lost;
    this.#onLoss(lost, `${join(this.#files.folder, segment.name)} is damaged`);
  }

  #removeSpent(): void {
    const held = [...this.#held];
    this.#segments = this.#segments.filter((segment) => {
      const { name, first, end } = segment;
      const needed = segment === this.#writing || end > this.#next || held.some((at) => at >= first && at < end);
      if (!needed) this.#files.remove(name);
      return needed;
    });
  }

  /** In place, so that it works on a full disk. If that is torn, reading starts again from the oldest file. */
  #savePosition(): void {
    const payload = JSON.stringify({ next: this.#next, end: this.#end, held: [...this.#held] } satisfies Position);
    this.#files.write(POSITION_FILE, encodeRecords([{ topic: '', payload, bytes: recordBytes('', payload) }], 0, 0), 0);
    this.#settledSinceSave = 0;
  }

  #readPosition(size: number | undefined): Position {
    const [record] = size ? decodeRecords(this.#readAtStart(POSITION_FILE, Math.min(size, MAX_FILE_BYTES)), 0) : [];
    return record?.topic === '' ? JSON.parse(record.payload) : { next: 0, end: 0, held: [] };
  }

  #readAtStart(name: string, length: number): Buffer {
    const bytes = this.#files.read(name, 0, length);
    if (bytes) return bytes;
    throw new TwinedgeError(`cannot read ${join(this.#files.folder, name)}: too many open files, or too little memory`);
  }

  #refuseOtherVersion(name: string): void {
    const version = versionOf(this.#readAtStart(name, HEADER_BYTES)) ?? FORMAT_VERSION;
    if (version === FORMAT_VERSION) return;
    throw new TwinedgeError(
      `${join(this.#files.folder, name)} has format version ${version}, and this twinedge reads version ` +
        `${FORMAT_VERSION}; upgrade twinedge, or give another folder with --state`,
    );
  }

  /** After a crash nothing tells how many records a torn end held, so it counts as one. */
  #endOf({ name, first, size }: Segment, savedEnd: number): number {
    let [end, soundBytes] = [first, 0];
    for (const record of decodeRecords(this.#readAtStart(name, size), first)) {
      end = Math.max(end, first + record.index + 1);
      soundBytes = record.end;
    }
    return soundBytes < size && savedEnd <= end ? end + 1 : end;
  }

  /** Reads past all that is below the position. */
  #findHeld(wanted: Set<number>): Logged[] {
    const found: Logged[] = [];
    for (const segment of this.#segments.filter(({ first }) => first < this.#next)) {
      const file = this.#readAtStart(segment.name, segment.size);
      for (const { topic, payload, bytes, index, end } of decodeRecords(file, segment.first)) {
        const serial = segment.first + index;
        if (serial >= Math.min(this.#next, segment.end)) break;
        this.#advance(segment, end);
        if (!wanted.delete(serial)) continue;
        this.#held.add(serial);
        found.push({ topic, payload, bytes, serial });
      }
      if (segment.end <= this.#next) this.#advance(segment, segment.size);
    }
    this.#settledSinceSave += wanted.size;
    if (wanted.size > 0) this.#onLoss(wanted.size, `a file in ${this.#files.folder} is damaged`);
    return found;
  }
}
