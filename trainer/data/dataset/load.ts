import { defaultRecipe } from '../../../runtime/signal/features/features.ts';
import { TwinedgeError, UsageError } from '../../../schemas/errors.ts';
import { MAX_CHANNELS } from '../../../schemas/signal.ts';
import { targetOf } from '../../../schemas/tasks.ts';
import { listNames, quote } from '../../base/messages.ts';
import { MISSING_RULES, type MissingRule } from '../columns/input-cells.ts';
import { type Guess, guessRoles, recordingKeys } from '../columns/roles.ts';
import { expandPaths, openTable } from '../files/open.ts';
import { gapColumn, openForModel } from '../samples/model-file.ts';
import { type SampleFile, withRoles } from '../samples/samples.ts';
import { type Length, looksLikeDays, parseLength, windowSpec } from '../samples/window-spec.ts';
import type { Layout } from '../table/layout.ts';
import type { ReadOptions, RoleOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import { DatasetBuilder } from './builder.ts';
import type { Dataset } from './dataset.ts';
import { describe } from './describe.ts';
import { type Example, ExampleReader } from './examples.ts';
import { InputColumns } from './input-columns.ts';
import type { Thinning } from './thinning.ts';

export interface DataOptions extends RoleOptions, ReadOptions {
  /** Samples, or a duration such as '2.56s' or '500ms'. Without it, each row is an example. */
  window?: number | string;
  /** From one window's start to the next; by default, the window. */
  hop?: number | string;
  /** Leave out every row with a missing value, or fill every column. By default, those with gaps are filled. */
  onMissing?: MissingRule;
  /** Aborting rejects the call, and nothing is written. */
  signal?: AbortSignal;
}

interface Plan {
  first: SampleFile;
  layout: Layout;
  guess: Guess;
  inputColumns: InputColumns;
}

/** Settles the layout from the leading rows of the first file. */
async function planFrom(
  table: Table,
  options: DataOptions,
  missing?: MissingRule,
  window?: Length,
  hop?: Length,
): Promise<Plan> {
  const { path, columns } = table;
  const rows = await table.peek();
  if (rows.length === 0) throw new TwinedgeError(`${path}: there are no rows below the header; add some`);
  const guess = guessRoles(table, rows, options, window ? 'windows' : 'table');
  const { task, inputs, roles } = guess;
  if (targetOf(task) === 'flags' && roles.label.length === 0) {
    throw new TwinedgeError(
      `${path} has no 0/1 column named like y_hot among ${listNames(columns)}; give each label one, and name them with --label`,
    );
  }
  if (targetOf(task) === 'none' && inputs.length === 0) {
    throw new TwinedgeError(`${path} has no input column among ${listNames(columns)}; name one with --keep`);
  }
  if (inputs.length === 0 || (roles.label.length === 0 && targetOf(task) !== 'none')) {
    throw new TwinedgeError(
      `${path} has no ${roles.label.length === 0 ? 'label' : 'input'} column among ${listNames(columns)}; ` +
        'it needs a label (--label) and a column of numbers that is no id or time (--keep)',
    );
  }
  const layout: Layout = { task, inputs, roles };
  if (options.missing?.length) layout.missing = options.missing;
  const inputColumns = new InputColumns(guess, window ? 'drop' : missing);
  const plan = { first: withRoles(table, inputs, roles, inputColumns.cellRules), layout, guess, inputColumns };
  if (!window) return plan;
  layout.columns = inputColumns.booleans;
  if (inputs.length > MAX_CHANNELS) {
    throw new TwinedgeError(`${path} has ${inputs.length} channels; with --window, --ignore all but ${MAX_CHANNELS}`);
  }
  const timeColumn = columns.indexOf(roles.time ?? '');
  const channels = inputs.map((name) => columns.indexOf(name));
  const clock = roles.time
    ? {
        path,
        column: roles.time,
        times: rows.map((row) => row[timeColumn]),
        recordings: recordingKeys(table, rows, roles),
        readings: rows.map((row) => channels.map((column) => row[column]).join(';')),
      }
    : undefined;
  layout.stream = { window: windowSpec(window, hop ?? window, clock), features: defaultRecipe(inputs) };
  if (clock && looksLikeDays(clock, layout.stream.window)) {
    guess.warnings.push(
      `${quote(clock.column)} is read as seconds; if it holds a spreadsheet's days, name it datetime`,
    );
  }
  return plan;
}

function checkCall(paths: string[], { label, task }: RoleOptions = {}): void {
  if (paths.length === 0) throw new UsageError('there is no data; name at least one file');
  if (new Set(label).size > 1 && task && targetOf(task) !== 'flags')
    throw new UsageError(
      `--label names ${listNames(label ?? [])}; the task ${task} takes one column, and only multilabel several`,
    );
}

function checkFound(paths: string[], reader: ExampleReader): void {
  if (reader.examples === 0) throw new TwinedgeError(`${listNames(paths, 3)}: ${reader.whyEmpty()}`);
}

/**
 * Reads files in one pass. The first settles the task and the roles, which `onLayout` may refuse before the rest is
 * read; it also says whether a sample of many examples will do. `description` is a few lines that show them.
 */
export async function loadTrainingSet(
  givenPaths: string[],
  givenOptions: DataOptions,
  onLayout?: (layout: Layout) => Thinning | undefined,
): Promise<{ dataset: Dataset; description: string }> {
  checkCall(givenPaths, givenOptions);
  const { onMissing: missing } = givenOptions;
  if (missing !== undefined && !MISSING_RULES.includes(missing))
    throw new UsageError('--on-missing must be drop or fill');
  const { files: paths, options } = await expandPaths(givenPaths, givenOptions);
  const [window, hop] = (['window', 'hop'] as const).map((flag) => {
    const value = options[flag];
    return value === undefined ? undefined : parseLength(flag, value);
  });
  if (hop && !window) throw new UsageError('--hop is the step between windows; give --window too');
  if (window && missing === 'fill') {
    throw new UsageError('--on-missing fill is for tables; in a stream, a missing value restarts the window');
  }
  const { first, layout, guess, inputColumns, thinning } = await openTable(paths[0], options, async (table) => {
    const plan = await planFrom(table, options, missing, window, hop);
    return { ...plan, thinning: onLayout?.(plan.layout) };
  });
  for (const warning of guess.warnings) options.onWarning?.(warning);

  const builder = new DatasetBuilder(layout, thinning);
  const reader = new ExampleReader(layout, builder.add.bind(builder), options.onWarning, options.signal);
  for (const [position, path] of paths.entries()) {
    const file = position === 0 ? first : await openForModel(path, layout, true, options, inputColumns.cellRules);
    const known = new Set([...first.table.columns, ...file.inputs, ...Object.values(file.roles).flat()]);
    const extra = file.table.columns.filter((name) => !known.has(name));
    if (extra.length > 0)
      options.onWarning?.(`${path}: ${listNames(extra)} left out, as ${paths[0]} has no such column`);
    builder.file = file;
    // Reading the first file's times even when they gave no period refuses those that are not times.
    await reader.read(file, position === 0 ? layout.roles.time : gapColumn(file, layout));
  }
  checkFound(paths, reader);
  const { dataset, settled } = builder.finish(inputColumns, options);
  guess.ignored.push(...(settled?.ignored ?? []));
  const findings = { guess, reader, groupCount: builder.groupNumbers.size, gaps: settled?.gaps };
  return { dataset, description: describe(dataset, findings) };
}

/** Streams the labelled rows or raw windows of files for a trained model. `values` is overwritten after each call. */
export async function readExamples(
  paths: string[],
  layout: Layout,
  visit: (values: Float32Array, label: string, example: Example) => void,
  givenOptions: ReadOptions = {},
): Promise<void> {
  checkCall(paths);
  const { files, options } = await expandPaths(paths, givenOptions);
  const { onWarning } = options;
  const reader = new ExampleReader(layout, (values, example) => visit(values, example.label, example), onWarning);
  for (const path of files) {
    const file = await openForModel(path, layout, true, options);
    await reader.read(file, gapColumn(file, layout));
    for (const doubt of file.doubts()) onWarning?.(doubt);
  }
  checkFound(paths, reader);
}
