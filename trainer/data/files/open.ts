import { UsageError } from '../../../schemas/errors.ts';
import { quote } from '../../base/messages.ts';
import { openFormat } from '../formats/detect.ts';
import { namedLabelColumn } from '../table/column-profile.ts';
import { renamed, withColumn } from '../table/derived.ts';
import { LABEL_SOURCES, type LabelSource, type OpenOptions, type ReadOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import { listFiles } from './folders.ts';
import { guessLabelSource, LABEL_COLUMNS, labelIn } from './name-labels.ts';
import { withTimeLabels } from './time-labels.ts';

function checkLabelOptions({ labelFrom, labels, label }: OpenOptions): void {
  if (labelFrom !== undefined && !LABEL_SOURCES.includes(labelFrom)) {
    throw new UsageError(`--label-from is one of ${LABEL_SOURCES.join(', ')}`);
  }
  if ([labelFrom, labels, label?.[0]].filter((given) => given !== undefined).length > 1) {
    throw new UsageError('labels come from one place; give only one of --label, --label-from and --labels');
  }
}

function withNameLabel(table: Table, column: string, source: LabelSource, path: string): Table {
  if (path === '-') throw new UsageError('standard input has no name to take a label from; name a file');
  const label = labelIn(path, source);
  return withColumn(table, column, () => label);
}

/** Adds the label column where the labels stand outside the file. */
async function withLabels(table: Table, path: string, options: OpenOptions): Promise<Table> {
  const { labelFrom, labels, model, ignore } = options;
  const needed = model?.roles.label[0];
  const own = namedLabelColumn(table);
  if (labelFrom !== undefined || labels !== undefined) {
    const column = needed ?? (labelFrom ? LABEL_COLUMNS[labelFrom] : own ? 'time label' : 'label');
    // Left in, the file's own labels would become an input.
    const rival = table.columns.includes(column) ? column : !model && own && !ignore?.includes(own) && own;
    if (rival) {
      const mend = `leave out ${labelFrom ? '--label-from' : '--labels'}${model ? '' : ', or --ignore the column'}`;
      throw new UsageError(`${table.path} has its own labels in ${quote(rival)}; ${mend}`);
    }
    if (labels !== undefined) return withTimeLabels(table, column, labels, options);
    if (labelFrom) return withNameLabel(table, column, labelFrom, path);
  }
  const source = model
    ? LABEL_SOURCES.find((each) => LABEL_COLUMNS[each] === needed)
    : await guessLabelSource(table, options);
  if (!source || table.columns.includes(LABEL_COLUMNS[source])) return table;
  if (own && !model?.inputs.includes(own)) return renamed(table, own, LABEL_COLUMNS[source]);
  return withNameLabel(table, LABEL_COLUMNS[source], source, path);
}

/** Opens a file in whatever format it has, and closes it again if `prepare` fails. */
export async function openTable<T>(
  path: string,
  options: OpenOptions,
  prepare: (table: Table) => T | Promise<T>,
): Promise<T> {
  checkLabelOptions(options);
  const table = await openFormat(path, options);
  try {
    return await prepare(await withLabels(table, path, options));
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
  const files = await listFiles(paths, options);
  return { files, options: { ...options, files } };
}
