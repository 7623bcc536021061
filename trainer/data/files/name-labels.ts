// Labels that stand in the names of files or folders.

import { basename, dirname, resolve, sep } from 'node:path';
import { TwinedgeError, UsageError } from '../../../schemas/errors.ts';
import { targetOf } from '../../../schemas/tasks.ts';
import { listNames, quote } from '../../base/messages.ts';
import { guessLabels } from '../columns/target-columns.ts';
import { CLIP_TIME, isClipName } from '../formats/edge-impulse.ts';
import { fillsFolder } from '../sensors/file-sets.ts';
import { changesOften, describeColumns, holdsKeys, namedLabelColumn } from '../table/column-profile.ts';
import { type LabelSource, type OpenOptions, wantsWindows } from '../table/options.ts';
import type { Table } from '../table/table.ts';

const SPLIT_NAME = /^(train(ing)?|test(ing)?|val(id(ation)?)?)$/i;
const MOST_CLASSES = 20;

/** A model remembers its label column's name, and so where `evaluate` finds the labels. */
export const LABEL_COLUMNS: Record<LabelSource, string> = {
  name: 'file label',
  prefix: 'prefix label',
  folder: 'folder label',
  parent: 'parent label',
};
export const patternColumn = (pattern: string) => `/${pattern}/ label`;
export const patternIn = (column = '') => /^\/(.+)\/ label$/s.exec(column)?.[1];

/** The first group of the pattern, or all that it matches: in the file's name, or else in its path. */
export function labelMatching(path: string, pattern: string): string {
  let expression: RegExp;
  try {
    expression = new RegExp(pattern);
  } catch {
    throw new UsageError(
      `--label-pattern ${quote(pattern)} is no regular expression; write one such as '^[A-Z]-([a-z]+)'`,
    );
  }
  const found =
    expression.exec(basename(path).normalize()) ?? expression.exec(resolve(path).replaceAll(sep, '/').normalize());
  const label = found?.slice(1).find(Boolean) ?? found?.[0];
  if (label) return label;
  throw new TwinedgeError(
    `${path}: the pattern ${quote(pattern)} finds no label in its name; change --label-pattern, or the name`,
  );
}

export function labelIn(path: string, source: LabelSource): string {
  if (source === 'folder' || source === 'parent')
    return basename(resolve(dirname(path), source === 'parent' ? '..' : '')).normalize();
  const name = basename(path).split('.')[0].normalize();
  return source === 'name' ? name : name.replace(/[\s_(-]*\d[\d\s_()T:-]*$/, '');
}

/** The column that would be taken for the label, if it may be one more channel that is chosen only for being last. */
async function doubtfulLabel(table: Table): Promise<{ name: string; isChannel: boolean } | undefined> {
  if (namedLabelColumn(table)) return undefined;
  const all = describeColumns(table.columns, await table.peek());
  const [last, ...others] = guessLabels(all, all, undefined, true);
  if (!last || others.length > 0 || (last.words === 'y' && !all.some(({ words }) => words === 'x'))) return undefined;
  const { numbers } = last;
  const isOfSensor = table.joined?.sensors.some(({ name }) => last.name.startsWith(`${name}.`));
  const isChannel =
    isOfSensor ||
    /^channel \d+$/.test(last.name) ||
    !holdsKeys(last) ||
    (!numbers.some(Number.isNaN) && new Set(numbers).size > MOST_CLASSES);
  const flickers = !numbers.some(Number.isNaN) && changesOften(last);
  return isChannel || flickers ? { name: last.name, isChannel } : undefined;
}

/** Where the labels of files without a label column most likely are. It says what it chose. */
export async function guessLabelSource(
  table: Table,
  path: string,
  options: OpenOptions,
): Promise<LabelSource | undefined> {
  const { files = [], label, task = 'classify', sensorFiles, onWarning } = options;
  const isClip = table.columns.includes(CLIP_TIME) && isClipName(path);
  if (files.length < (isClip ? 1 : 2) || files.includes('-') || label?.length || targetOf(task) !== 'class')
    return undefined;
  const last = await doubtfulLabel(table);
  if (!last) return undefined;
  const labelsBy = (source: LabelSource) => [...new Set(files.map((path) => labelIn(path, source)))];
  const tellsApart = (source: LabelSource) => {
    const labels = labelsBy(source);
    return labels.length > 1 && labels.every((name) => name !== '' && !SPLIT_NAME.test(name));
  };
  let source: LabelSource | undefined;
  // A folder that holds one recording stands for a file.
  const isNumbered = (source: LabelSource) => labelsBy(source).every((name) => /\d/.test(name));
  const areFolders = files.every((name) => sensorFiles?.has(name) && fillsFolder(name)) && isNumbered('folder');
  if (areFolders && tellsApart('parent') && !isNumbered('parent')) source = 'parent';
  else if (areFolders && tellsApart('prefix')) source = 'prefix';
  else if (files.every(isClipName) && tellsApart('name')) source = 'name';
  else if (tellsApart('folder')) source = 'folder';
  else if (tellsApart('prefix')) source = labelsBy('prefix').length < labelsBy('name').length ? 'prefix' : 'name';
  else if (isClip) source = 'name';
  // Whole numbers that keep changing cannot label windows, but they may be a table's classes.
  if (!last.isChannel && !(source && wantsWindows(options))) {
    if (source)
      onWarning?.(
        `no column is named as a label, so the last is taken; if it is a reading and the labels are ` +
          `${listNames(labelsBy(source), 4)}, give --label-from ${source}, and if not, --label ${quote(last.name)}`,
      );
    return undefined;
  }
  onWarning?.(
    source
      ? `no column is named as a label, so labels come from each file's ${source}: ${listNames(labelsBy(source), 8)}; ` +
          '--label-from or --label changes that'
      : `no column is named as a label, so the last is taken, ${quote(last.name)}; if the labels are in the files' names, ` +
          'give --label-from',
  );
  return source;
}
