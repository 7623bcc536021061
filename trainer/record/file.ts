import { ftruncateSync, writeSync } from 'node:fs';
import { type FileHandle, mkdir, open, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { fileError } from '../../runtime/base/files.ts';
import { type FolderLock, lockFolder } from '../../runtime/base/folder-lock.ts';
import { quote } from '../../runtime/payloads/sink.ts';
import { TwinedgeError, UsageError } from '../../schemas/errors.ts';
import { type Columns, columnsInHeader, HEADER_FORM, headerOf, startsLikeHeader } from './header.ts';

const MAX_LINE_BYTES = 1 << 22;

/** A CSV file that grows by whole lines. */
export class RecordingFile {
  /** Undefined while the file has no header. */
  columns: Columns | undefined;
  /** False for a pipe or a device, which can only be written to. */
  private isRegular = true;
  private lineEnd = '\n';
  /** The bytes of its whole lines. */
  private size = 0;
  private syncedSize = 0;
  /** What follows them. */
  private torn = '';

  private constructor(
    readonly path: string,
    private readonly handle: FileHandle,
    private readonly lock: FolderLock,
    private readonly isNew: boolean,
  ) {}

  /** Reads what is there, and changes none of it. */
  static async open(path: string): Promise<RecordingFile> {
    if (path === '-' || /\.gz$/i.test(path)) throw new UsageError(`cannot append to ${path}; name a plain CSV file`);
    const before = await stat(path).catch(() => undefined);
    const handle = await mkdir(dirname(path), { recursive: true })
      .then(() => open(path, before && !before.isFile() ? 'a' : 'a+'))
      .catch((error) => Promise.reject(fileError('write', path, error)));
    // The lock's name in the kernel serves a file as well as a folder.
    const lock = await lockFolder(path).catch(async () => {
      await handle.close();
      throw new TwinedgeError(`another twinedge is recording to ${path}; stop it, or name another file`);
    });
    const file = new RecordingFile(path, handle, lock, !before);
    try {
      await file.inspect();
    } catch (error) {
      await file.close();
      throw error instanceof TwinedgeError ? error : fileError('read', path, error);
    }
    return file;
  }

  /** Removes a last line without an end, and gives it. A cut label could pass for another, so it cannot be kept. */
  async mend(): Promise<string> {
    if (this.torn) await this.attempt(() => this.handle.truncate(this.size));
    return this.torn;
  }

  /** The lines are with the operating system on return, so killing the process loses none. */
  append(columns: Columns, lines: string[]): void {
    const all = this.columns ? lines : [headerOf(columns), ...lines];
    const bytes = Buffer.from(all.join(this.lineEnd) + this.lineEnd);
    try {
      for (let at = 0; at < bytes.length; ) at += writeSync(this.handle.fd, bytes, at);
    } catch (error) {
      this.takeBack();
      throw fileError('write', this.path, error);
    }
    this.size += bytes.length;
    this.columns = columns;
  }

  async sync(): Promise<void> {
    if (!this.isRegular || this.syncedSize === this.size) return;
    this.syncedSize = this.size;
    await this.attempt(() => this.handle.datasync());
  }

  /** A file that was made for nothing is removed. */
  async close(): Promise<void> {
    try {
      await this.sync();
    } finally {
      await this.handle.close();
      if (this.isNew && this.size === 0) await rm(this.path, { force: true });
      await this.lock.release();
    }
  }

  /** A full disk may have taken half a line. */
  private takeBack(): void {
    try {
      ftruncateSync(this.handle.fd, this.size);
    } catch {
      // The next recording mends it.
    }
  }

  private async attempt(change: () => Promise<void>): Promise<void> {
    if (this.isRegular) await change().catch((error) => Promise.reject(fileError('write', this.path, error)));
  }

  private async read(from: number, to: number): Promise<Buffer> {
    return (await this.handle.read(Buffer.alloc(to - from), 0, to - from, from)).buffer;
  }

  private async inspect(): Promise<void> {
    const stats = await this.handle.stat();
    const { size } = stats;
    this.isRegular = stats.isFile();
    if (!this.isRegular || size === 0) return;
    const head = String(await this.read(0, Math.min(size, MAX_LINE_BYTES))).replace(/^\ufeff/, '');
    const [line, header, lineEnd] = /^([^\r\n]*)(\r?\n)?/.exec(head) as RegExpExecArray;
    if (lineEnd) this.columns = columnsInHeader(header);
    const isTornHeader = !lineEnd && line === head && size < MAX_LINE_BYTES && startsLikeHeader(header);
    if (!this.columns && !isTornHeader) {
      throw new TwinedgeError(
        `${this.path} has the header ${quote(header, 200)}, and record appends only to ${HEADER_FORM}; name another file`,
      );
    }
    const tail = await this.read(Math.max(0, size - MAX_LINE_BYTES), size);
    const torn = tail.subarray(tail.lastIndexOf('\n') + 1);
    if (torn.length === MAX_LINE_BYTES || torn.subarray(0, -1).includes('\r')) {
      throw new TwinedgeError(
        `${this.path} does not end in rows that record wrote; mend its end, or name another file`,
      );
    }
    this.lineEnd = lineEnd ?? '\n';
    this.size = this.syncedSize = size - torn.length;
    this.torn = String(torn);
  }
}
