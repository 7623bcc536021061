// Labels from a second file: by time, by file or recording, or row by row.
import { basename, resolve } from 'node:path';
import { TwinedgeError } from '../../../schemas/errors.ts';
import { errorAt, listNames, plural, quote } from '../../base/messages.ts';
import { hasNoHeader } from '../columns/match-columns.ts';
import { openFormat } from '../formats/detect.ts';
import { ROW_NUMBER } from '../sensors/row-windows.ts';
import { GROUP_NAME, ID_NAME, namedLabelColumn, RECORDING_NAME, wordsOf } from '../table/column-profile.ts';
import { withColumn } from '../table/derived.ts';
import type { OpenOptions } from '../table/options.ts';
import type { Row, Table } from '../table/table.ts';
import { readSpans, type SpanLabels, spanColumnsOf, withSpanLabels } from './time-labels.ts';

const MAX_LABELS = 10_000_000;
const FILE_NAME = /^(file|path|clip|folder|dir(ectory)?|sample|audio|wav)? ?(file)? ?(name|path)?$|^fname$/;
const ENDING = /\.[a-z]\w{1,5}(\.gz)?$/i;

interface OwnerLabels {
  /** The column that names the file or the recording. */
  column: string;
  byOwner: Map<string, string>;
}

interface RowLabels {
  byRow: string[];
  /** The rows of the files that have been read. */
  used: number;
}

type Labels = SpanLabels | OwnerLabels | RowLabels;

/** One call reads the labels once, however many files it has. */
const readFor = new WeakMap<string[], Labels>();

async function readList(table: Table, data: Table): Promise<OwnerLabels | RowLabels> {
  const { path, columns } = table;
  const rows = await table.peek();
  const named = namedLabelColumn(table);
  const isOwner = (name: string) =>
    name !== named && [FILE_NAME, RECORDING_NAME, GROUP_NAME, ID_NAME].some((like) => like.test(wordsOf(name)));
  const namesFiles = (name: string) => rows.every((row) => ENDING.test(row[columns.indexOf(name)]));
  const shared = hasNoHeader(table) ? undefined : columns.find((name) => isOwner(name) && data.columns.includes(name));
  const isIndex = (name: string) => ID_NAME.test(wordsOf(name)) || !hasNoHeader(table) === /^column 1$/.test(name);
  const column = columns.length === 1 ? undefined : (shared ?? columns.find(namesFiles) ?? columns.find(isOwner));
  const free = columns.filter(
    (name) => name !== column && !isOwner(name) && !(name === columns[0] && columns.length > 1),
  );
  const label = columns.indexOf(named ?? (free.length === 1 || columns.length === 1 ? (free[0] ?? columns[0]) : ''));
  if (label < 0) {
    const forms = 'start, end, label; or time, label; or file, label; or give one label for each row';
    throw new TwinedgeError(`${path} has the columns ${listNames(columns)}; name them ${forms}`);
  }
  const mayCountRows =
    column !== undefined && !shared && isIndex(column) && rows.every((row, at) => +row[0] - +rows[0][0] === at);
  const owner = mayCountRows
    ? -1
    : columns.indexOf(column ?? (columns.length === 2 && !isIndex(columns[0]) ? columns[1 - label] : ''));
  // A list without a header has had its first line taken for one.
  const isHeadless = rows.some((row) => row[label] === columns[label]) || (owner >= 0 && ENDING.test(columns[owner]));
  const byOwner = new Map<string, string>(isHeadless && owner >= 0 ? [[columns[owner], columns[label]]] : []);
  const byRow = isHeadless ? [columns[label]] : [];
  const spellings = new Map<string, string>();
  const take = (row: Row) => {
    const text = row.text(label);
    if (byRow.length + byOwner.size === MAX_LABELS)
      throw errorAt(path, row.line, `there are over ${plural(MAX_LABELS, 'label')}; split the data`);
    if (!spellings.has(text)) spellings.set(text, text);
    if (owner < 0) return void byRow.push(spellings.get(text) as string);
    const key = row.text(owner).replaceAll('\\', '/').replace(/^\.\//, '');
    if ((byOwner.get(key) ?? text) !== text) throw errorAt(path, row.line, `${quote(key)} has two labels; remove one`);
    byOwner.set(key, text);
  };
  for await (const _ of table.read(take));
  return owner < 0 ? { byRow, used: 0 } : { column: columns[owner], byOwner };
}

async function readLabels(path: string, data: Table, options: OpenOptions): Promise<Labels> {
  const { onWarning, encoding, dates, time } = options;
  const table = await openFormat(path, { onWarning, encoding, dates });
  try {
    const columns = await spanColumnsOf(table, time);
    return columns ? await readSpans(table, columns) : await readList(table, data);
  } finally {
    await table.close();
  }
}

/** What a list may call a file: the end of its path, with or without the ending, or its folder. */
export function namesOfFile(path: string): string[] {
  const levels = resolve(path).split(/[\\/]/);
  const tails = levels.map((_, at) => levels.slice(at).join('/'));
  return [path, ...tails, ...tails.map((tail) => tail.replace(ENDING, '')), basename(resolve(path, '..'))];
}

function withOwnerLabels(
  table: Table,
  path: string,
  name: string,
  file: string,
  labels: OwnerLabels,
  options: OpenOptions,
) {
  const { column, byOwner } = labels;
  const owner = hasNoHeader(table) ? -1 : table.columns.indexOf(column);
  if (owner >= 0) return withColumn(table, name, (row) => byOwner.get(row.text(owner)) ?? '');
  const label = [path, table.path]
    .flatMap(namesOfFile)
    .map((key) => byOwner.get(key))
    .find((own) => own !== undefined);
  if (label === undefined) options.onWarning?.(`${file} has no label for ${path}; add it to ${quote(column)}`);
  return withColumn(table, name, () => label ?? '');
}

function withRowLabels(
  table: Table,
  path: string,
  name: string,
  file: string,
  labels: RowLabels,
  options: OpenOptions,
) {
  const { byRow, used } = labels;
  const window = table.columns.indexOf(ROW_NUMBER);
  let last = 0;
  const labelOf = (row: Omit<Row, 'line'>, position: number) => {
    last = window < 0 ? position + 1 : row.number(window);
    return byRow[used + last - 1] ?? '';
  };
  return withColumn(table, name, labelOf, () => {
    labels.used += last + (window < 0 ? 0 : table.emptyRows.count);
    const isLast = (options.files?.at(-1) ?? path) === path;
    if (labels.used === byRow.length || (labels.used < byRow.length && !isLast)) return;
    throw new TwinedgeError(
      `${file} has ${plural(byRow.length, 'label')} for ${plural(labels.used, 'row')} of data; give each row one, ` +
        'under the header "label" if they are names',
    );
  });
}

/** The table of `path` with a column `name` that holds each row's label from `file`, or nothing. */
export async function withLabelFile(table: Table, path: string, name: string, file: string, options: OpenOptions) {
  const { files = [] } = options;
  const labels = readFor.get(files) ?? (await readLabels(file, table, options));
  readFor.set(files, labels);
  if ('spans' in labels)
    return withSpanLabels(table, [path, table.path].flatMap(namesOfFile), name, file, labels, options);
  return 'byRow' in labels
    ? withRowLabels(table, path, name, file, labels, options)
    : withOwnerLabels(table, path, name, file, labels, options);
}
