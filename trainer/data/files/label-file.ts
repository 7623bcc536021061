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

const namesOwner = (name: string) =>
  [FILE_NAME, RECORDING_NAME, GROUP_NAME, ID_NAME].some((like) => wordsOf(name) !== '' && like.test(wordsOf(name)));

/** The positions of the label, and of the file or recording that it is for: -1 if there is one label for each row. */
async function listColumns(table: Table, data: Table): Promise<{ label: number; owner: number }> {
  const { path, columns } = table;
  if (columns.length === 1) return { label: 0, owner: -1 };
  const rows = await table.peek();
  const named = namedLabelColumn(table);
  const isShared = (name: string) => name !== named && namesOwner(name) && data.columns.includes(name);
  const namesFiles = (_: string, at: number) => rows.every((row) => ENDING.test(row[at]));
  const found = [isShared, namesFiles, namesOwner].map((test) => columns.findIndex(test)).find((at) => at >= 0);
  const owner = found ?? (named === columns[0] ? 1 : 0);
  const free = columns.filter((name, at) => at !== owner && !namesOwner(name));
  const label = columns.indexOf(named ?? (free.length === 1 ? free[0] : ''));
  if (label < 0) {
    const forms = 'start, end, label; or time, label; or file, label; or give one label for each row';
    throw new TwinedgeError(`${path} has the columns ${listNames(columns)}; name them ${forms}`);
  }
  const countsRows = rows.every((row, at) => Number(row[owner]) === Number(rows[0][owner]) + at);
  const isIndex = countsRows && !isShared(columns[owner]) && !FILE_NAME.test(wordsOf(columns[owner]));
  return { label, owner: isIndex ? -1 : owner };
}

async function readList(table: Table, data: Table): Promise<OwnerLabels | RowLabels> {
  const { path, columns } = table;
  const { label, owner } = await listColumns(table, data);
  const byOwner = new Map<string, string>();
  const byRow: string[] = [];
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
  if (owner >= 0) return { column: columns[owner], byOwner };
  // A first line that never comes again is a header. If it was a label, the count of rows will show it.
  const hasTitle = hasNoHeader(table) && byRow.lastIndexOf(byRow[0]) === 0 && Number.isNaN(Number(byRow[0]));
  return { byRow: byRow.slice(hasTitle && spellings.size < byRow.length ? 1 : 0), used: 0 };
}

async function readLabels(path: string, data: Table, options: OpenOptions): Promise<Labels> {
  const { onWarning, encoding, dates, time } = options;
  const warnings: string[] = [];
  let table = await openFormat(path, { onWarning: (warning) => warnings.push(warning), encoding, dates });
  try {
    const columns = await spanColumnsOf(table, time);
    if (columns) return await readSpans(table, columns);
    // Among names, a header cannot be told from a row by its looks.
    const hasHeader = namedLabelColumn(table) !== undefined || table.columns.some(namesOwner);
    if (!hasHeader && path !== '-') {
      await table.close();
      warnings.length = 0;
      table = await openFormat(path, { onWarning, encoding, header: 0 });
    }
    return await readList(table, data);
  } finally {
    await table.close();
    for (const warning of warnings) onWarning?.(warning);
  }
}

/** What a list may call a file: the end of its path, with or without the ending, or its folder. */
function namesOfFile(path: string): string[] {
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
