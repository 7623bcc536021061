import { TwinedgeError, UsageError } from '../../../schemas/errors.ts';
import { targetOf } from '../../../schemas/tasks.ts';
import { listNames } from '../../base/messages.ts';
import { MISSING_RULES, type MissingRule } from '../columns/input-cells.ts';
import { matchNames } from '../columns/match-columns.ts';
import { expandPaths, openTable } from '../files/open.ts';
import { gapColumn, openForModel } from '../samples/model-file.ts';
import { parseLength } from '../samples/window-spec.ts';
import { WINDOW_ROW } from '../sensors/row-windows.ts';
import type { Layout } from '../table/layout.ts';
import type { ReadOptions, RoleOptions } from '../table/options.ts';
import { DatasetBuilder } from './builder.ts';
import type { Dataset } from './dataset.ts';
import { describe } from './describe.ts';
import { type Example, ExampleReader } from './examples.ts';
import { planFrom, readingRulesOf } from './plan.ts';
import type { Thinning } from './thinning.ts';

export interface DataOptions extends RoleOptions, ReadOptions {
  /** Samples, a duration such as '2.56s' or '500ms', or 'row' if each row is a window. Without it, each row is an example. */
  window?: number | string;
  /** With window 'row': how many channels take turns in a row that has no names. */
  channels?: number;
  /** From one window's start to the next; by default, the window. */
  hop?: number | string;
  /** Leave out every row with a missing value, or fill every column. By default, those with gaps are filled. */
  onMissing?: MissingRule;
  /** Aborting rejects the call, and nothing is written. */
  signal?: AbortSignal;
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
  reader.reportFruitless();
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
    return value === undefined || (flag === 'window' && value === WINDOW_ROW) ? undefined : parseLength(flag, value);
  });
  if (hop && !window) throw new UsageError('--hop is the step between windows; give --window too');
  if (window && missing === 'fill') {
    throw new UsageError('--on-missing fill is for tables; in a stream, a missing value restarts the window');
  }
  const { first, layout, guess, inputColumns, thinning } = await openTable(paths[0], options, async (table) => {
    const plan = await planFrom(table, options, { window, hop });
    return { ...plan, thinning: onLayout?.(plan.layout) };
  });
  for (const warning of guess.warnings) options.onWarning?.(warning);

  const builder = new DatasetBuilder(layout, thinning);
  const reader = new ExampleReader(layout, builder.add.bind(builder), options.onWarning, options.signal);
  for (const [position, path] of paths.entries()) {
    const file = position === 0 ? first : await openForModel(path, layout, true, options, inputColumns.cellRules);
    const alike = position === 0 ? [] : matchNames(file.table, [...first.table.columns], []).values();
    const known = new Set([...first.table.columns, ...alike, ...file.inputs, ...Object.values(file.roles).flat()]);
    const extra = file.table.columns.filter((name) => !known.has(name));
    if (extra.length > 0)
      options.onWarning?.(`${path}: ${listNames(extra)} left out, as ${paths[0]} has no such column`);
    builder.file = file;
    // Reading the first file's times even when they gave no period refuses those that are not times.
    await reader.read(file, position === 0 ? layout.roles.time : gapColumn(file, layout));
  }
  checkFound(paths, reader);
  const { dataset, settled } = builder.finish(inputColumns, options);
  // Columns may have been dropped by now.
  dataset.layout.readings = readingRulesOf(first.table, dataset.layout, options.keyField);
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
  const { files, options } = await expandPaths(paths, givenOptions, layout);
  const { onWarning } = options;
  const reader = new ExampleReader(layout, (values, example) => visit(values, example.label, example), onWarning);
  for (const path of files) {
    const file = await openForModel(path, layout, true, options);
    await reader.read(file, gapColumn(file, layout));
    for (const doubt of file.doubts()) onWarning?.(doubt);
  }
  checkFound(paths, reader);
}
