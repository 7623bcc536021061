import { readdir, realpath, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { fileError } from '../../../runtime/base/files.ts';
import { SENSOR_WORD } from '../../../runtime/readings/sensor-names.ts';
import { TwinedgeError, UsageError } from '../../../schemas/errors.ts';
import { listNames, plural } from '../../base/messages.ts';
import { ENDINGS, isNamesake } from '../formats/detect.ts';
import type { ReadOptions } from '../table/options.ts';
import { INFO_LABELS } from './info-labels.ts';

const MAX_FILES = 100_000;
const DATA_NAME = new RegExp(`\\.(${ENDINGS.join('|')})(\\.gz)?$`, 'i');
const HIDDEN_NAME = /^(\.|~\$|__MACOSX$)/;
const PROSE_NAME = /^(readme|licen[cs]e|notes?|changelog)\.(txt|xlsx)$/i;
/** What apps put beside the readings when they export a recording. */
const METADATA_NAME =
  /^(meta(data)?|annotations?|info|tags|labels?|activity_labels|features(_info)?|battery|batterytemp|network|brightness|manifest|settings|device)\.\w+$/i;
const PLAIN_METADATA_NAME = /^(meta(data)?|annotations?|labels)\.\w+$/i;
const METADATA_FOLDER = /^meta(data)?$/i;

/** A file that stands beside its own export as text would count twice. */
const isOriginal = (name: string, names: Set<string>) =>
  /\.(xlsx|npy|wav|cbor|lvm|ts)$/i.test(name) &&
  ['csv', 'tsv', 'json', 'arff'].some((ending) => names.has(name.replace(/\w+$/, ending)));

/** The data files in a folder and below it, in an order that is the same on every system. */
async function listFolder(root: string, { labels, onWarning }: ReadOptions): Promise<string[]> {
  const files: string[] = [];
  const skipped: string[] = [];
  const metadata: string[] = [];
  // Links may lead in a circle.
  const entered = new Set<string>();
  async function enter(folder: string): Promise<void> {
    const real = await realpath(folder);
    if (entered.has(real)) return;
    entered.add(real);
    const names = new Set((await readdir(folder)).sort());
    // Where every file has such a name, they are the data.
    const hasOthers = [...names].some(
      (name) => !METADATA_NAME.test(name) && (DATA_NAME.test(name) || !name.includes('.')),
    );
    const isExport = hasOthers && [...names].some((name) => SENSOR_WORD.test(name));
    for (const name of names) {
      const path = join(folder, name);
      if (name === INFO_LABELS || (labels !== undefined && resolve(labels) === resolve(path))) continue;
      if (
        (hasOthers && (isExport ? METADATA_NAME : PLAIN_METADATA_NAME).test(name)) ||
        (hasOthers && METADATA_FOLDER.test(name))
      ) {
        metadata.push(path);
        continue;
      }
      const found = HIDDEN_NAME.test(name) ? undefined : await stat(path).catch(() => undefined);
      if (found?.isDirectory()) await enter(path);
      else if (
        found?.isFile() &&
        found.size > 0 &&
        DATA_NAME.test(name) &&
        !PROSE_NAME.test(name) &&
        !isOriginal(name, names) &&
        !(await isNamesake(path))
      )
        files.push(path);
      else skipped.push(path);
      if (files.length + skipped.length + entered.size > MAX_FILES) {
        throw new TwinedgeError(`${root} holds over ${plural(MAX_FILES, 'file')}; name a smaller folder`);
      }
    }
  }
  await enter(root).catch((error) => {
    throw error instanceof TwinedgeError ? error : fileError('read', error.path ?? root, error);
  });
  if (skipped.length > 0) {
    onWarning?.(
      `skipped ${plural(skipped.length, 'file')} (hidden, empty or not named as data): ${listNames(skipped, 5)}`,
    );
  }
  if (metadata.length > 0) onWarning?.(`skipped as metadata: ${listNames(metadata, 5)}; name a file itself to read it`);
  if (files.length > 0) return files;
  throw new TwinedgeError(
    `${root} is a folder without data files; name the files, or end them in ${ENDINGS.join(', ')}`,
  );
}

/** The paths, with each folder replaced by its files. */
export async function listFiles(paths: string[], options: ReadOptions): Promise<string[]> {
  if ([...paths, options.labels].filter((path) => path === '-').length > 1) {
    throw new UsageError('standard input can be read only once; give - once');
  }
  const lists: string[][] = [];
  for (const path of paths) {
    // What cannot be looked at is reported when it is opened.
    const isFolder = path !== '-' && (await stat(path).catch(() => undefined))?.isDirectory();
    lists.push(isFolder ? await listFolder(path, options) : [path]);
  }
  return lists.flat();
}
