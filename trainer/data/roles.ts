import type { Roles, Task } from '../../schemas/artifact.ts';
import { TwinedgeError, UsageError } from '../../schemas/errors.ts';
import {
  type Column,
  countsRows,
  describeColumns,
  firstValue,
  GROUP_NAME,
  holdsKeys,
  isId,
  isTime,
  LABEL_NAMES,
  lookalikes,
  RECORDING_NAME,
  startsWithText,
  TIME_NAME,
  wordsOf,
} from './columns.ts';
import { ADD_HEADER } from './csv.ts';
import type { Layout } from './dataset.ts';
import { decimalOf } from './decimal.ts';
import { listNames, quote, type Table } from './table.ts';
import { flagColumns, guessLabels, guessTask } from './target-columns.ts';

/** Columns by name. Each option overrides a guess. */
export interface RoleOptions {
  /** What to predict. It decides which columns can be labels. */
  task?: Task;
  label?: string[];
  ignore?: string[];
  /** Inputs, whatever they look like. */
  keep?: string[];
  time?: string;
  recording?: string;
  group?: string;
}

export interface Guess {
  task: Task;
  /** Why, if the task was guessed. */
  reason?: string;
  inputs: string[];
  roles: Roles;
  /** The columns that are neither inputs nor in a role, each with the reason. */
  ignored: { name: string; reason: string }[];
  warnings: string[];
}

/** What the rows are for. Only `replay` does without a label, and only `table` without an order. */
type Purpose = 'table' | 'windows' | 'replay';

/** Checks the options against the file, and gives every column that they name. */
function namedColumns(table: Table, options: RoleOptions): Set<string> {
  const flags = new Map<string, string>();
  for (const flag of ['label', 'ignore', 'keep', 'time', 'recording', 'group'] as const) {
    for (const name of [options[flag] ?? []].flat()) {
      if (!table.columns.includes(name)) {
        const columns = listNames(table.columns);
        throw new UsageError(`--${flag}: ${table.path} has no column ${quote(name)}; its columns are ${columns}`);
      }
      const earlier = flags.get(name) ?? flag;
      if (earlier !== flag && !(earlier === 'recording' && flag === 'group')) {
        throw new UsageError(`${quote(name)} is given to both --${earlier} and --${flag}; choose one`);
      }
      flags.set(name, flag);
    }
  }
  return new Set(flags.keys());
}

function isNumeric(name: string): boolean {
  return !Number.isNaN(decimalOf(name));
}

/** Numbers can be names, as wavelengths or pandas' 0, 1, 2 are, but something must show that they are. */
function checkHeader(path: string, columns: Column[], named: Set<string>): void {
  const numeric = columns.filter((column) => !startsWithText(column) && firstValue(column) !== undefined);
  const numbers = columns.filter(({ name }) => isNumeric(name));
  const namesColumn = ({ name, words, cells }: Column) =>
    named.has(name) || ((words === 'y' || LABEL_NAMES.some((label) => label.test(words))) && !cells.includes(name));
  const isCounting = numbers.length >= 3 && numbers.every(({ name }, at) => name === `${at}`);
  if (numbers.length > numeric.length / 2 && !isCounting && !columns.some(namesColumn)) {
    throw new TwinedgeError(`${path}, line 1: ${ADD_HEADER}, or if these are names, give --label`);
  }
  const untitled = columns.filter((column) => column.isUnnamed && startsWithText(column));
  if (untitled.length >= columns.length / 2 && untitled.length > 1) {
    throw new TwinedgeError(`${path}, line 1: most columns have no name; remove any title above the header`);
  }
}

/** Settles each column's role from the options, its name and its leading values. */
export function guessRoles(table: Table, rows: string[][], options: RoleOptions, purpose: Purpose): Guess {
  const all = describeColumns(table.columns, rows);
  const named = namedColumns(table, options);
  checkHeader(table.path, all, named);
  let free = all.filter(({ name }) => !named.has(name));
  const take = (column: Column | undefined) => {
    free = free.filter((other) => other !== column);
    return column?.name;
  };
  const keyed = (name: RegExp) => free.find((column) => name.test(column.words) && holdsKeys(column));

  const label = options.label?.length
    ? [...new Set(options.label)]
    : guessLabels(free, all, options.task, purpose !== 'replay').flatMap((column) => take(column) ?? []);
  const { task, reason } = options.task
    ? { task: options.task, reason: undefined }
    : guessTask(all.filter(({ name }) => label.includes(name)));
  const flags = flagColumns(free);
  const group = options.group ?? take(keyed(GROUP_NAME));
  const repeatingId = free.find(
    (column) => column.words === 'id' && holdsKeys(column) && new Set(column.cells).size <= rows.length / 2,
  );
  const recording =
    options.recording ?? take(keyed(RECORDING_NAME) ?? (purpose === 'table' || group ? undefined : repeatingId));
  const recordings = recordingKeys(table, rows, { label, group, recording });
  const times = free.filter((column) => isTime(column, recordings));
  const time = options.time ?? take(times.find(({ words }) => TIME_NAME.test(words)) ?? times[0]);

  const reasonToIgnore = (column: Column) => {
    if (firstValue(column) === undefined) return column.isUnnamed ? 'empty' : 'no values in the leading rows';
    if (times.includes(column)) return 'a time';
    if (task === 'cluster' && flags.length > 1 && flags.includes(column)) return 'a label';
    const isIndex = column.isUnnamed && column === all[0] && holdsKeys(column);
    return isIndex || isId(column, recordings) ? 'an id' : undefined;
  };
  const guess: Guess = {
    task,
    reason,
    inputs: [],
    roles: { label, time, recording, group },
    ignored: [],
    warnings: [],
  };
  if (task !== 'cluster' && flags.length > 0 && flagColumns(all).some(({ name }) => label.includes(name))) {
    const names = listNames(
      flags.map(({ name }) => name),
      5,
    );
    guess.warnings.push(
      `${names}: named like a label, but taken for an input; if that is wrong, use --label or --ignore`,
    );
  }
  const undecided = new Set(free);
  for (const column of all) {
    const { name } = column;
    const reason = undecided.has(column) ? reasonToIgnore(column) : options.ignore?.includes(name) && 'as asked';
    if (reason) guess.ignored.push({ name, reason });
    else if (options.keep?.includes(name)) guess.inputs.push(name);
    else if (undecided.has(column)) {
      guess.inputs.push(name);
      if (countsRows(column)) guess.warnings.push(`input ${quote(name)} looks like a row number; --ignore it if it is`);
    }
  }
  for (const { name, cells } of all.filter(({ name }) => name === recording || name === group)) {
    const [pair] = lookalikes(new Set(cells));
    if (pair) guess.warnings.push(`in column ${quote(name)}, ${pair} stay apart; spell them alike if they are one`);
  }
  return guess;
}

/** Tells the recordings of leading rows apart. */
export function recordingKeys(table: Table, rows: string[][], { recording, group }: Roles): string[] {
  const columns = [recording, group].flatMap((name) => (name === undefined ? [] : table.columns.indexOf(name)));
  return rows.map((row) => columns.map((column) => row[column]).join('\0'));
}

/** The label column that clusters can be compared with, if the file has one: the model's, or one with such a name. */
export function optionalLabel({ columns }: Table, { inputs, roles }: Layout): string[] {
  const spare = columns.filter((name) => ![...inputs, roles.time, roles.recording, roles.group].includes(name));
  const alike = LABEL_NAMES.flatMap((like) => spare.filter((name) => like.test(wordsOf(name))));
  return [...roles.label.filter((name) => spare.includes(name)), ...alike].slice(0, 1);
}

/**
 * The roles that another file has for a trained model. Inputs and labels must be there. Where the model's time,
 * recording or group column is not, one with such a name serves, so that windows still keep to their recording.
 */
export function matchRoles(table: Table, { inputs, roles }: Layout, label: string[]): Roles {
  const present = new Set(table.columns);
  const missing = [...inputs, ...label].filter((name) => !present.has(name));
  if (missing.length > 0) {
    const kind = missing.every((name) => label.includes(name)) ? 'label column' : 'column';
    const hasNoHeader = table.columns.filter(isNumeric).length >= table.columns.length / 2;
    const mend = hasNoHeader ? ADD_HEADER : `its columns are ${listNames(table.columns)}; name them as in training`;
    throw new TwinedgeError(
      `${table.path} lacks the ${kind}${missing.length > 1 ? 's' : ''} ${listNames(missing)}; ${mend}`,
    );
  }
  const used = new Set([...inputs, ...roles.label, roles.time, roles.recording, roles.group]);
  const spare = table.columns.filter((name) => !used.has(name));
  const find = (name: string | undefined, like: RegExp) =>
    name !== undefined && present.has(name) ? name : spare.find((other) => like.test(wordsOf(other)));
  return {
    label,
    time: find(roles.time, TIME_NAME),
    recording: find(roles.recording, /^recording( id| name)?$/),
    group: find(roles.group, /^(subject|device)( id| name)?$/),
  };
}
