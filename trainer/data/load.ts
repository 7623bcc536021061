import { encodedNames } from '../../runtime/model/columns.ts';
import { createFeatureExtractor, defaultRecipe, featureNames } from '../../runtime/signal/features.ts';
import { isConstant } from '../../runtime/signal/stuck.ts';
import { TwinedgeError, UsageError } from '../../schemas/errors.ts';
import { MAX_CHANNELS } from '../../schemas/signal.ts';
import type { Dataset, Layout } from './dataset.ts';
import { describe } from './describe.ts';
import { type Example, ExampleReader } from './examples.ts';
import { GrowingArray } from './growing.ts';
import { MISSING_RULES, type MissingRule } from './input-cells.ts';
import { encodeRows, InputColumns, type Settled } from './input-columns.ts';
import { leakWarnings } from './leaks.ts';
import { gapColumn, openForModel } from './model-file.ts';
import { expandPaths, openTable, type ReadOptions } from './open.ts';
import { type Guess, guessRoles, type RoleOptions, recordingKeys } from './roles.ts';
import { type SampleFile, withRoles } from './samples.ts';
import { errorAt, listNames, quote, type Table } from './table.ts';
import { type TargetList, targetList } from './targets.ts';
import { type Length, looksLikeDays, parseLength, windowSpec } from './window-spec.ts';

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
  if (task === 'multilabel' && roles.label.length === 0) {
    throw new TwinedgeError(
      `${path} has no 0/1 column named like y_hot among ${listNames(columns)}; give each label one, and name them with --label`,
    );
  }
  if (task === 'cluster' && inputs.length === 0) {
    throw new TwinedgeError(`${path} has no input column among ${listNames(columns)}; name one with --keep`);
  }
  if (inputs.length === 0 || (roles.label.length === 0 && task !== 'cluster')) {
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
      `${quote(clock.column)} is read as seconds; if it holds a spreadsheet's days, save it as ISO 8601`,
    );
  }
  return plan;
}

/** Turns examples into a dataset as they are read. */
class DatasetBuilder {
  file!: SampleFile;
  /** A file without the group column is a group of its own. */
  readonly groupNumbers = new Map<string | SampleFile, number>();
  private readonly layout: Layout;
  private readonly names: string[];
  private readonly extractor;
  private readonly extracted: Float32Array;
  private readonly constant: Int32Array;
  private readonly targets: TargetList;
  private readonly features = new GrowingArray<Float32Array>(Float32Array);
  private readonly groups = new GrowingArray<Int32Array>(Int32Array);
  private readonly recordings = new GrowingArray<Int32Array>(Int32Array);
  private readonly starts = new GrowingArray<Int32Array>(Int32Array);

  constructor(layout: Layout) {
    const { inputs, stream } = layout;
    this.layout = layout;
    this.targets = targetList(layout);
    this.names = stream ? featureNames(stream.features, inputs, stream.window.size) : inputs;
    this.extractor = stream && createFeatureExtractor(stream.features, inputs.length, stream.window.size);
    this.constant = new Int32Array(inputs.length);
    this.extracted = new Float32Array(this.names.length);
  }

  add(values: Float32Array, example: Example): void {
    const { sample, recording, start } = example;
    const { extractor, extracted, groupNumbers, file } = this;
    this.targets.add(file, example);
    if (this.layout.roles.group !== undefined) {
      const group = sample.group ?? file;
      if (!groupNumbers.has(group)) groupNumbers.set(group, groupNumbers.size);
      this.groups.push(groupNumbers.get(group) ?? 0);
    }
    if (extractor) {
      extractor.extract(values, extracted);
      if (!extracted.every(Number.isFinite)) {
        const problem = 'the window that ends here has values too large to compute with; correct or rescale them';
        throw errorAt(file.table.path, sample.line, undefined, problem);
      }
      const channels = this.constant.length;
      for (let channel = 0; channel < channels; channel++)
        if (isConstant(values, channels, channel)) this.constant[channel]++;
      this.recordings.push(recording);
      this.starts.push(start);
    }
    this.features.append(extractor ? extracted : values);
  }

  finish({ group, onWarning }: DataOptions): Dataset {
    const { layout, names } = this;
    const targets = this.targets.finish(onWarning);
    const features = this.features.finish();
    const dataset: Dataset = {
      layout,
      count: targets.labels.length,
      width: names.length,
      features,
      featureNames: names,
      ...targets,
    };
    if (group !== undefined || this.groupNumbers.size > 1) dataset.groups = this.groups.finish();
    if (layout.stream)
      dataset.windows = { recordings: this.recordings.finish(), starts: this.starts.finish(), constant: this.constant };
    return dataset;
  }
}

/** Gives a table its column rules, and the features that follow from them. */
function applyColumns(raw: Dataset, settled: Settled, warn?: (message: string) => void): Dataset {
  const { inputs, columns } = settled;
  const dataset = { ...raw, layout: { ...raw.layout, inputs, columns } };
  for (const warning of [...settled.warnings, ...leakWarnings(dataset, settled.rows)]) warn?.(warning);
  const names = encodedNames(inputs, columns);
  return { ...dataset, features: encodeRows(settled), width: names.length, featureNames: names };
}

function checkCall(paths: string[], { label, task }: RoleOptions = {}): void {
  if (paths.length === 0) throw new UsageError('there is no data; name at least one file');
  if (new Set(label).size > 1 && task && task !== 'multilabel')
    throw new UsageError(
      `--label names ${listNames(label ?? [])}; the task ${task} takes one column, and only multilabel several`,
    );
}

function checkFound(paths: string[], reader: ExampleReader): void {
  if (reader.examples === 0) throw new TwinedgeError(`${listNames(paths, 3)}: ${reader.whyEmpty()}`);
}

/**
 * Reads files in one pass. The first settles the task and the roles, which `checkLayout` may refuse before the rest is
 * read; `description` is a few lines that show them.
 */
export async function loadTrainingSet(
  givenPaths: string[],
  givenOptions: DataOptions,
  checkLayout?: (layout: Layout) => void,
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
  const { first, layout, guess, inputColumns } = await openTable(paths[0], options, async (table) => {
    const plan = await planFrom(table, options, missing, window, hop);
    checkLayout?.(plan.layout);
    return plan;
  });
  for (const warning of guess.warnings) options.onWarning?.(warning);

  const builder = new DatasetBuilder(layout);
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
  const raw = builder.finish(options);
  const settled = layout.stream ? undefined : inputColumns.settle(raw.features);
  const dataset = settled ? applyColumns(raw, settled, options.onWarning) : raw;
  if (!settled) for (const warning of leakWarnings(raw, raw.features)) options.onWarning?.(warning);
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
