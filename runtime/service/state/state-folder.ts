import { mkdir, open, readdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { TwinedgeError } from '../../../schemas/errors.ts';
import { fileError, writeAtomically } from '../../base/files.ts';

const FORMAT_FILE = 'twinedge-format';
const FORMAT_VERSION = 1;

async function makeFolder(path: string): Promise<void> {
  await mkdir(path, { recursive: true, mode: 0o700 }).catch((error) => {
    throw fileError('make the state folder (--state)', path, error);
  });
}

/** Files that outlast the process, each replaced as a whole. One service uses a folder at a time. */
export class StateFolder {
  private constructor(readonly path: string) {}

  /** Makes the folder if it is missing, and refuses one in a format that it does not know. */
  static async open(path: string): Promise<StateFolder> {
    await makeFolder(path);
    const folder = new StateFolder(path);
    const version = (await folder.read(FORMAT_FILE))?.toString().trim();
    if (version === undefined) await folder.write(FORMAT_FILE, `${FORMAT_VERSION}\n`);
    else if (version !== String(FORMAT_VERSION)) {
      const found = /^\d{1,9}$/.test(version) ? `format version ${version}` : `a damaged ${FORMAT_FILE} file`;
      throw new TwinedgeError(
        `the state folder ${path} has ${found}, and this twinedge reads version ${FORMAT_VERSION}; ` +
          'upgrade twinedge, or give another folder with --state',
      );
    }
    return folder;
  }

  /** The files of one of several models. */
  async folderOf(model: string): Promise<StateFolder> {
    const path = join(this.path, 'models', model);
    await makeFolder(path);
    return new StateFolder(path);
  }

  /** Undefined if there is no such file. Drafts of it that a crash left behind are removed. */
  async read(name: string): Promise<Buffer | undefined> {
    const path = join(this.path, name);
    try {
      const entries = await readdir(this.path);
      for (const entry of entries) {
        if (entry.startsWith(`.${name}.`) && entry.endsWith('.tmp')) await rm(join(this.path, entry)).catch(() => {});
      }
      return entries.includes(name) ? await readFile(path) : undefined;
    } catch (error) {
      throw fileError('read', path, error);
    }
  }

  /** Reads a file and removes it for good, so that not even a power cut lets it be read twice. */
  async take(name: string): Promise<Buffer | undefined> {
    const content = await this.read(name);
    if (!content) return undefined;
    const path = join(this.path, name);
    await rm(path).catch((error) => Promise.reject(fileError('remove', path, error)));
    // Windows and some file systems cannot sync a folder.
    await open(this.path)
      .then((folder) => folder.sync().finally(() => folder.close()))
      .catch(() => {});
    return content;
  }

  write(name: string, content: Uint8Array | string): Promise<void> {
    return writeAtomically(join(this.path, name), content);
  }
}
