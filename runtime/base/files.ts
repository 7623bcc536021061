import { randomBytes } from 'node:crypto';
import { mkdir, open, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { messageOf, TwinedgeError } from '../../schemas/errors.ts';

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file or folder; check the path',
  ENOTDIR: 'a part of the path is a file, not a folder; check the path',
  EEXIST: 'a part of the path is a file, not a folder; check the path',
  EISDIR: 'it is a folder; name a file',
  EACCES: 'permission is denied; check its owner and mode',
  EPERM: 'permission is denied; check its owner and mode',
  EROFS: 'the file system is read-only; choose another place',
  ENOSPC: 'the disk is full; free some space',
};

/** Puts a file system error into words. `action` is a verb such as "read". */
export function fileError(action: string, path: string, error: unknown): TwinedgeError {
  const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
  return new TwinedgeError(`cannot ${action} ${path}: ${cause}`, { cause: error });
}

async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, 'r');
  await folder.sync().finally(() => folder.close());
}

/** After a crash or a power cut, `path` holds either all of its old content or all of the new. */
export async function writeAtomically(path: string, content: Uint8Array | string, mode = 0o666): Promise<void> {
  const draft = join(dirname(path), `.${basename(path)}.${randomBytes(4).toString('hex')}.tmp`);
  try {
    await mkdir(dirname(path), { recursive: true });
    const file = await open(draft, 'wx', mode);
    try {
      await file.writeFile(content);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {});
    throw fileError('write', path, error);
  }
  // Windows and some file systems cannot sync a folder; the file is in place all the same.
  await syncFolder(dirname(path)).catch(() => {});
}
