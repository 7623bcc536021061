// Labels that stand in the names of files or folders.

import { basename, dirname, resolve } from 'node:path';
import { targetOf } from '../../../schemas/tasks.ts';
import { listNames, quote } from '../../base/messages.ts';
import { guessLabels } from '../columns/target-columns.ts';
import { CLIP_TIME, isClipName } from '../formats/edge-impulse.ts';
import { describeColumns, holdsKeys, namedLabelColumn } from '../table/column-profile.ts';
import type { LabelSource, OpenOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';

const SPLIT_NAME = /^(train(ing)?|test(ing)?|val(id(ation)?)?)$/i;
const MOST_CLASSES = 20;

/** A model remembers its label column's name, and so where `evaluate` finds the labels. */
export const LABEL_COLUMNS: Record<LabelSource, string> = {
  name: 'file label',
  prefix: 'prefix label',
  folder: 'folder label',
};

export function labelIn(path: string, source: LabelSource): string {
  if (source === 'folder') return basename(dirname(resolve(path))).normalize();
  const name = basename(path).split('.')[0].normalize();
  return source === 'name' ? name : name.replace(/[\s_(-]*\d[\d\s_()T:-]*$/, '');
}

/** Whether the column that would be taken for the label is one more channel, chosen only for being last. */
async function lacksLabel(table: Table): Promise<string | undefined> {
  if (namedLabelColumn(table)) return undefined;
  const all = describeColumns(table.columns, await table.peek());
  const [last, ...others] = guessLabels(all, all, undefined, true);
  if (!last || others.length > 0 || (last.words === 'y' && !all.some(({ words }) => words === 'x'))) return undefined;
  const { numbers } = last;
  const isChannel = !holdsKeys(last) || (!numbers.some(Number.isNaN) && new Set(numbers).size > MOST_CLASSES);
  return isChannel ? last.name : undefined;
}

/** Where the labels of files without a label column most likely are. It says what it chose. */
export async function guessLabelSource(table: Table, options: OpenOptions): Promise<LabelSource | undefined> {
  const { files = [], label, task = 'classify', onWarning } = options;
  const isClip = table.columns[0] === CLIP_TIME && isClipName(table.path);
  if (files.length < (isClip ? 1 : 2) || files.includes('-') || label?.length || targetOf(task) !== 'class')
    return undefined;
  const channel = await lacksLabel(table);
  if (channel === undefined) return undefined;
  const labelsBy = (source: LabelSource) => [...new Set(files.map((path) => labelIn(path, source)))];
  const tellsApart = (source: LabelSource) => {
    const labels = labelsBy(source);
    return labels.length > 1 && labels.every((name) => name !== '' && !SPLIT_NAME.test(name));
  };
  let source: LabelSource | undefined;
  if (files.every(isClipName) && tellsApart('name')) source = 'name';
  else if (tellsApart('folder')) source = 'folder';
  else if (tellsApart('prefix')) source = labelsBy('prefix').length < labelsBy('name').length ? 'prefix' : 'name';
  else if (isClip) source = 'name';
  onWarning?.(
    source
      ? `no column is named as a label, so labels come from each file's ${source}: ${listNames(labelsBy(source), 8)}; ` +
          '--label-from or --label changes that'
      : `no column is named as a label, so the last is taken, ${quote(channel)}; if the labels are in the files' names, ` +
          'give --label-from',
  );
  return source;
}
