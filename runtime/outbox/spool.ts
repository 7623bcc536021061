import { type FolderLock, lockFolder } from '../base/folder-lock.ts';
import { SpoolFiles } from './spool-files.ts';
import { MAX_RECORD_BYTES, MAX_TOPIC_BYTES, recordBytes } from './spool-format.ts';
import { type Logged, SpoolLog } from './spool-log.ts';

/** A result that waits through a whole tick is written and synced. */
const TICK_MS = 2000;
const RETRY_MS = 1000;
/** So much is written without waiting for a tick. */
const BATCH_BYTES = 256 << 10;
/** What may wait in memory while the disk fails. */
const MAX_UNWRITTEN_BYTES = 8 << 20;
/** So many results stay in memory when written, so that `persist` after each does not mean reading each back. */
const KEPT_READY = 64;

interface SpoolOptions {
  /** The most that may wait. Files are deleted whole, so they can take a little more. */
  maxBytes: number;
  onLoss(count: number, cause: string): void;
  onTrouble(message: string): void;
}

interface Entry extends Logged {
  /** 0 until it reaches the front. */
  id: number;
}

/**
 * A bounded queue of results, first in, first out. From oldest to newest they are at the front (in memory: handed out,
 * or ready to be), unread on disk, or at the back (in memory, not yet written). The caller limits how many it takes
 * before acknowledging, and those are never dropped, so none is counted as both lost and delivered.
 */
export class Spool {
  readonly #options: SpoolOptions;
  #disk: { files: SpoolFiles; log: SpoolLog } | undefined;
  #lock: FolderLock | undefined;
  #timer: NodeJS.Timeout | undefined;
  #closing: Promise<void> | undefined;

  readonly #front = new Map<number, Entry>();
  /** Parts of the front: those not handed out, and those not on disk. */
  #ready = new Set<Entry>();
  readonly #unwritten = new Set<Entry>();
  #back: Entry[] = [];
  #backStart = 0;

  #lastId = 0;
  #memoryBytes = 0;
  #unwrittenBytes = 0;
  #oldestAtTick: Entry | undefined;
  #retryAt = 0;

  private constructor(options: SpoolOptions) {
    this.#options = options;
  }

  /** Without a folder, results wait in memory. Refuses a wrong path, a folder in use and a newer format. */
  static async open(folder: string | undefined, options: SpoolOptions): Promise<Spool> {
    const spool = new Spool(options);
    if (folder === undefined) return spool;
    const files = new SpoolFiles(folder, (message) => options.onTrouble(message));
    const lock = await lockFolder(folder);
    if (!lock.held) options.onTrouble(`cannot lock ${folder}; see that no other twinedge uses it`);
    try {
      spool.#resume(files);
    } catch (error) {
      await lock.release();
      throw error;
    }
    spool.#lock = lock;
    return spool;
  }

  /** Results not yet acknowledged. Damaged ones count until reading reaches them. */
  get size(): number {
    return this.#front.size + this.#unread + this.#back.length - this.#backStart;
  }

  get bytes(): number {
    return this.#memoryBytes + (this.#disk?.log.unreadBytes ?? 0);
  }

  append(topic: string, payload: string): void {
    const bytes = recordBytes(topic, payload);
    const refusal = this.#refusalOf(topic, bytes);
    if (refusal) {
      this.#options.onLoss(1, refusal);
      return;
    }
    this.#back.push({ id: 0, topic, payload, bytes, serial: undefined });
    this.#memoryBytes += bytes;
    this.#unwrittenBytes += bytes;
    this.#trim();
    if (!this.#disk || this.#unwrittenBytes < BATCH_BYTES) return;
    this.persist();
    this.#trimMemory();
  }

  /** The oldest result that is not handed out. It keeps its id through `rewind`. */
  next(): { id: number; topic: string; payload: string } | undefined {
    const entry = this.#closing ? undefined : this.#takeOldest();
    return entry && { id: entry.id, topic: entry.topic, payload: entry.payload };
  }

  /** In any order. An id that is no longer known is ignored. */
  acknowledge(id: number): void {
    const entry = this.#front.get(id);
    if (entry && !this.#closing) this.#forget(entry);
  }

  /** All that is unacknowledged will be handed out again. */
  rewind(): void {
    this.#ready = new Set(this.#front.values());
  }

  /** Unless the disk fails, all that is unacknowledged now survives kill -9. */
  persist(): void {
    if (this.#unwrittenBytes > 0 && !this.#closing && performance.now() >= this.#retryAt) this.#write();
  }

  /** What cannot be stored is counted as lost; `size` is then what the next start will find. */
  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  get #unread(): number {
    return this.#disk?.log.unread ?? 0;
  }

  #resume(files: SpoolFiles): void {
    const log = new SpoolLog(files, this.#options.maxBytes, (count, cause) => this.#options.onLoss(count, cause));
    const held = log.resume();
    if (!held) return;
    this.#disk = { files, log };
    for (const record of held) this.#ready.add(this.#admitRead(record));
    this.#trim();
    this.#timer = setInterval(() => this.#tick(files, log), TICK_MS).unref();
  }

  #refusalOf(topic: string, bytes: number): string | undefined {
    if (this.#closing) return 'the service has stopped';
    const limit = Math.min(MAX_RECORD_BYTES, this.#options.maxBytes);
    if (bytes > limit) return `a result of ${bytes} bytes is over the limit of ${limit}`;
    if (bytes > MAX_TOPIC_BYTES && Buffer.byteLength(topic) > MAX_TOPIC_BYTES) return 'its topic is too long for MQTT';
    return undefined;
  }

  #admit(entry: Entry): Entry {
    entry.id = ++this.#lastId;
    this.#front.set(entry.id, entry);
    if (entry.serial === undefined) this.#unwritten.add(entry);
    return entry;
  }

  #admitRead({ topic, payload, bytes, serial }: Logged): Entry {
    this.#memoryBytes += bytes;
    return this.#admit({ id: 0, topic, payload, bytes, serial });
  }

  #admitFromBack(): Entry | undefined {
    if (this.#backStart === this.#back.length) return undefined;
    const entry = this.#back[this.#backStart];
    this.#shortenBack(1);
    return this.#admit(entry);
  }

  /** `shift` would move the whole of a long array each time. */
  #shortenBack(count: number): void {
    this.#backStart += count;
    if (this.#backStart * 4 < this.#back.length) return;
    this.#back = this.#back.slice(this.#backStart);
    this.#backStart = 0;
  }

  #takeOldest(): Entry | undefined {
    for (const entry of this.#ready) {
      this.#ready.delete(entry);
      return entry;
    }
    const record = this.#disk?.log.read();
    if (record) return this.#admitRead(record);
    return this.#unread > 0 ? undefined : this.#admitFromBack();
  }

  #forget(entry: Entry): void {
    this.#front.delete(entry.id);
    this.#ready.delete(entry);
    this.#memoryBytes -= entry.bytes;
    if (entry.serial !== undefined) this.#disk?.log.settle(entry.serial);
    else {
      this.#unwritten.delete(entry);
      this.#unwrittenBytes -= entry.bytes;
    }
  }

  #dropWhile(needed: () => boolean, take: () => Entry | undefined, cause: string): void {
    let count = 0;
    for (; needed(); count++) {
      const entry = take();
      if (!entry) break;
      this.#forget(entry);
    }
    if (count > 0) this.#options.onLoss(count, cause);
  }

  #trim(): void {
    const { maxBytes } = this.#options;
    if (this.bytes <= maxBytes) return;
    const cause = `the queue of results is full at ${maxBytes} bytes`;
    this.#dropWhile(
      () => this.bytes > maxBytes,
      () => this.#takeOldest() ?? this.#admitFromBack(),
      cause,
    );
  }

  /** Dropping what is on disk would free no memory, so the oldest of the back go. */
  #trimMemory(): void {
    this.#dropWhile(
      () => this.#unwrittenBytes > MAX_UNWRITTEN_BYTES,
      () => this.#admitFromBack(),
      'the disk takes no more results, and the room for them in memory is full',
    );
  }

  /** The front goes first, so the files keep the order. While any of it is unwritten, nothing on disk is unread. */
  #write(): void {
    while (this.#unread === 0 && this.#ready.size < KEPT_READY) {
      const entry = this.#admitFromBack();
      if (!entry) break;
      this.#ready.add(entry);
    }
    for (const entry of this.#store([...this.#unwritten], 0, true)) this.#unwritten.delete(entry);
    if (this.#unwritten.size === 0) {
      const stored = this.#store(this.#back, this.#backStart, false);
      for (const { bytes } of stored) this.#memoryBytes -= bytes;
      this.#shortenBack(stored.length);
    }
    this.#retryAt = this.#unwrittenBytes > 0 ? performance.now() + RETRY_MS : 0;
  }

  /** Gives the entries that the disk took. */
  #store(entries: Entry[], from: number, hold: boolean): Entry[] {
    let to = from;
    for (let step = 1; to < entries.length && step > 0; to += step)
      step = this.#disk?.log.append(entries, to, hold) ?? 0;
    const stored = entries.slice(from, to);
    for (const { bytes } of stored) this.#unwrittenBytes -= bytes;
    return stored;
  }

  #oldestUnwritten(): Entry | undefined {
    return this.#unwritten.values().next().value ?? this.#back[this.#backStart];
  }

  #tick(files: SpoolFiles, log: SpoolLog): void {
    log.checkpoint();
    const oldest = this.#oldestUnwritten();
    if (oldest && (oldest === this.#oldestAtTick || log.unread > 0)) this.#write();
    this.#oldestAtTick = this.#oldestUnwritten();
    if (this.size > 0) void files.sync();
  }

  async #close(): Promise<void> {
    clearInterval(this.#timer);
    this.#disk?.log.checkpoint();
    if (this.#disk) this.#write();
    this.#dropWhile(
      () => this.#unwrittenBytes > 0,
      () => this.#admitFromBack() ?? this.#oldestUnwritten(),
      this.#disk
        ? 'the disk took no more results at the stop'
        : 'the service stopped with no state folder to keep them',
    );
    this.#disk?.log.close();
    await this.#disk?.files.close();
    await this.#lock?.release();
  }
}
