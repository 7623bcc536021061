import { openText } from './bytes.ts';
import { openCsv } from './csv.ts';
import type { Layout } from './dataset.ts';
import type { DialectOptions } from './read-options.ts';
import type { Table } from './table.ts';

/** How files are found and read. Each but `onWarning` is a flag of the commands that read files. */
export interface ReadOptions extends DialectOptions {
  onWarning?: (message: string) => void;
}

export interface OpenOptions extends ReadOptions {
  /** The model that the file is for, with the labels that are needed. A format may leave some of its columns unsaid. */
  model?: Pick<Layout, 'inputs' | 'roles'>;
}

/** Opens a file in whatever format it has, and closes it again if `prepare` fails. */
export async function openTable<T>(
  path: string,
  options: OpenOptions,
  prepare: (table: Table) => T | Promise<T>,
): Promise<T> {
  const table = await openCsv(await openText(path, options), options);
  try {
    return await prepare(table);
  } catch (error) {
    await table.close();
    throw error;
  }
}

/** The files that the paths name, and the options to open each of them with. */
export async function expandPaths<Options extends ReadOptions>(
  paths: string[],
  options: Options,
): Promise<{ files: string[]; options: Options }> {
  return { files: paths, options };
}
