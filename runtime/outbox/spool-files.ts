import fs from 'node:fs';
import { join } from 'node:path';
import { fileError } from '../base/files.ts';

const DISK_FAULTS = ['ENOSPC', 'EDQUOT', 'EROFS', 'EIO'];
const SHORTAGES = ['EMFILE', 'ENFILE', 'ENOMEM'];

const codeOf = (error: unknown) => (error as NodeJS.ErrnoException).code ?? '';

/** The spool's folder. Once it is open nothing throws: a failure is a return value, and a spell of them is told once. */
export class SpoolFiles {
  readonly #onTrouble: (message: string) => void;
  readonly #descriptors = new Map<string, number>();
  readonly #unsynced = new Set<string>();
  readonly #unremoved = new Set<string>();
  #syncing: Promise<void> | undefined;
  #told = false;
  #failedLately = false;

  /** Makes the folder. A wrong path is refused; a disk that is full or failing is not. */
  constructor(
    readonly folder: string,
    onTrouble: (message: string) => void,
  ) {
    this.#onTrouble = onTrouble;
    try {
      this.#makeFolder();
      fs.accessSync(folder, fs.constants.R_OK | fs.constants.W_OK);
    } catch (error) {
      if (!DISK_FAULTS.includes(codeOf(error))) throw fileError('keep results in', folder, error);
      this.#fail('write', '', error);
    }
  }

  /** The size of each file whose name matches; undefined if the folder cannot be read. */
  list(pattern: RegExp): Map<string, number> | undefined {
    try {
      const entries = fs.existsSync(this.folder) ? fs.readdirSync(this.folder) : [];
      const names = entries.filter((name) => pattern.test(name)).sort();
      return new Map(names.map((name) => [name, fs.statSync(join(this.folder, name)).size]));
    } catch (error) {
      this.#fail('read', '', error);
      return undefined;
    }
  }

  /** What is missing or unreadable comes back as zeros. Undefined if the fault is not the file's, and will pass. */
  read(name: string, offset: number, length: number): Buffer | undefined {
    const bytes = Buffer.alloc(length);
    try {
      const descriptor = fs.openSync(join(this.folder, name), 'r');
      try {
        for (let done = 0, step = 1; done < length && step > 0; done += step) {
          step = fs.readSync(descriptor, bytes, done, length - done, offset + done);
        }
      } finally {
        fs.closeSync(descriptor);
      }
    } catch (error) {
      this.#fail('read', name, error);
      if (SHORTAGES.includes(codeOf(error))) return undefined;
    }
    return bytes;
  }

  /** Whether all was written. The file stays open until `release`. */
  write(name: string, bytes: Buffer, offset: number): boolean {
    try {
      const descriptor = this.#descriptors.get(name) ?? this.#open(name);
      for (let done = 0; done < bytes.length; ) {
        const step = fs.writeSync(descriptor, bytes, done, bytes.length - done, offset + done);
        if (step === 0) throw new Error('the disk takes no more');
        done += step;
      }
      this.#unsynced.add(name);
      return true;
    } catch (error) {
      this.#fail('write', name, error);
      return false;
    }
  }

  /** Takes back the part of a failed write that reached the file. */
  truncate(name: string, length: number): void {
    this.#attempt('write', name, () => fs.truncateSync(join(this.folder, name), length));
  }

  release(name: string): void {
    const descriptor = this.#descriptors.get(name);
    this.#descriptors.delete(name);
    if (descriptor !== undefined) this.#attempt('write', name, () => fs.closeSync(descriptor));
  }

  remove(name: string): void {
    this.release(name);
    this.#unsynced.delete(name);
    if (this.#attempt('remove', name, () => fs.unlinkSync(join(this.folder, name)))) this.#unremoved.delete(name);
    else this.#unremoved.add(name);
  }

  /** Makes what was written outlast a power cut. It runs off the main thread, as an SD card can take seconds. */
  sync(): Promise<void> {
    this.#syncing ??= this.#syncAll().finally(() => {
      this.#syncing = undefined;
    });
    return this.#syncing;
  }

  async close(): Promise<void> {
    for (const name of [...this.#descriptors.keys()]) this.release(name);
    await this.#syncing;
    await this.sync();
  }

  async #syncAll(): Promise<void> {
    const names = [...this.#unsynced];
    this.#unsynced.clear();
    for (const name of [...this.#unremoved]) this.remove(name);
    for (const name of names) {
      try {
        const file = await fs.promises.open(join(this.folder, name), name ? 'r+' : 'r');
        await file.sync().finally(() => file.close());
      } catch (error) {
        // Windows and some file systems cannot sync a folder.
        if (name && codeOf(error) !== 'ENOENT') this.#fail('write', name, error);
      }
    }
    // A nearly full disk takes a write now and then, so a spell ends only with a whole round that went well.
    if (names.length > 0 && !this.#failedLately) this.#told = false;
    this.#failedLately = false;
  }

  #makeFolder(): void {
    fs.mkdirSync(this.folder, { recursive: true, mode: 0o700 });
  }

  #open(name: string): number {
    this.#makeFolder();
    const descriptor = fs.openSync(join(this.folder, name), fs.constants.O_WRONLY | fs.constants.O_CREAT, 0o600);
    this.#descriptors.set(name, descriptor);
    this.#unremoved.delete(name);
    this.#unsynced.add('');
    return descriptor;
  }

  /** A file that is gone needs nothing more. */
  #attempt(action: string, name: string, work: () => void): boolean {
    try {
      work();
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return true;
      this.#fail(action, name, error);
      return false;
    }
    return true;
  }

  #fail(action: string, name: string, error: unknown): void {
    this.#failedLately = true;
    if (this.#told) return;
    this.#told = true;
    const { message } = fileError(action, join(this.folder, name), error);
    this.#onTrouble(`${message}. Until the disk works again, results wait in memory, where a crash loses them.`);
  }
}
