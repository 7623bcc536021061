// Where the labels are, if not in the file itself.
import { UsageError } from '../../../schemas/errors.ts';
import { quote } from '../../base/messages.ts';
import { namedLabelColumn } from '../table/column-profile.ts';
import { renamed, withColumn } from '../table/derived.ts';
import { LABEL_SOURCES, type OpenOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import { listedLabels } from './info-labels.ts';
import { withLabelFile } from './label-file.ts';
import { guessLabelSource, LABEL_COLUMNS, labelIn, labelMatching, patternColumn, patternIn } from './name-labels.ts';

export function checkLabelOptions({ labelFrom, labelPattern, labels, label }: OpenOptions): void {
  if (labelFrom !== undefined && !LABEL_SOURCES.includes(labelFrom)) {
    throw new UsageError(`--label-from is one of ${LABEL_SOURCES.join(', ')}`);
  }
  if ([labelFrom, labelPattern, labels, label?.[0]].filter((given) => given !== undefined).length > 1) {
    throw new UsageError(
      'labels come from one place; give only one of --label, --label-from and --labels, or --label-pattern',
    );
  }
}

function withNameLabel(table: Table, column: string, path: string, labelOf: (path: string) => string): Table {
  if (path === '-') throw new UsageError('standard input has no name to take a label from; name a file');
  const label = labelOf(path);
  return withColumn(table, column, () => label);
}

function withGivenLabels(table: Table, path: string, options: OpenOptions): Table | Promise<Table> {
  const { labelFrom, labelPattern, labels, model, ignore } = options;
  const own = namedLabelColumn(table);
  const byName = labelFrom ? LABEL_COLUMNS[labelFrom] : labelPattern !== undefined && patternColumn(labelPattern);
  const column = model?.roles.label[0] ?? (byName || (own ? 'time label' : 'label'));
  // Left in, the file's own labels would become an input.
  const rival = table.columns.includes(column) ? column : !model && own && !ignore?.includes(own) && own;
  if (rival) {
    const flag = labelFrom ? '--label-from' : byName ? '--label-pattern' : '--labels';
    const mend = `leave out ${flag}${model ? '' : ', or --ignore the column'}`;
    throw new UsageError(`${table.path} has its own labels in ${quote(rival)}; ${mend}`);
  }
  if (labels !== undefined) return withLabelFile(table, path, column, labels, options);
  return withNameLabel(table, column, path, () =>
    labelFrom ? labelIn(path, labelFrom) : labelMatching(path, labelPattern as string),
  );
}

/** Adds the label column where the labels stand outside the file. */
export async function withLabels(table: Table, path: string, options: OpenOptions): Promise<Table> {
  const { labelFrom, labelPattern, labels, label, model } = options;
  if ((labelFrom ?? labelPattern ?? labels) !== undefined) return withGivenLabels(table, path, options);
  const needed = model?.roles.label[0];
  if (model && (needed === undefined || table.columns.includes(needed))) return table;
  const own = namedLabelColumn(table);
  const listed = own || (label?.length && !model) ? undefined : await listedLabels(path, options);
  if (listed) return withColumn(table, needed ?? LABEL_COLUMNS.name, (_, row) => listed(row));
  const pattern = patternIn(needed);
  const source = model
    ? LABEL_SOURCES.find((each) => LABEL_COLUMNS[each] === needed)
    : await guessLabelSource(table, path, options);
  const column = source ? LABEL_COLUMNS[source] : pattern && needed;
  if (!column || table.columns.includes(column)) return table;
  if (own && !model?.inputs.includes(own)) return renamed(table, own, column);
  return withNameLabel(table, column, path, () =>
    source ? labelIn(path, source) : labelMatching(path, pattern as string),
  );
}
