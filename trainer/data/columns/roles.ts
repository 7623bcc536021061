import type { Roles } from '../../../schemas/artifact.ts';
import { TwinedgeError, UsageError } from '../../../schemas/errors.ts';
import { LIST_NAME } from '../../../schemas/payload-config.ts';
import { type Task, targetOf } from '../../../schemas/tasks.ts';
import { listNames, quote } from '../../base/messages.ts';
import { ADD_HEADER } from '../formats/csv/csv.ts';
import {
  type Column,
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
} from '../table/column-profile.ts';
import type { RoleOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import { decimalOf } from '../text/decimal.ts';
import { bookkeepingIn, disguiseOf, type InputKind, identifiesRows, isSparse, kindOf } from './input-kinds.ts';
import { hasNoHeader, matchNames, unknownColumn } from './match-columns.ts';
import { classAtEdge, flagColumns, guessLabels, guessTask } from './target-columns.ts';

export interface Guess {
  task: Task;
  /** Why, if the task was guessed. */
  reason?: string;
  inputs: string[];
  kinds: InputKind[];
  /** The inputs that the user named. */
  asked: Set<string>;
  roles: Roles;
  /** The columns that are neither inputs nor in a role, each with the reason. */
  ignored: { name: string; reason: string }[];
  warnings: string[];
}

/** The UCR archive's files, whose first column is the class. */
const ARCHIVE_NAME = /_(TRAIN|TEST)(\.\w+)*$/;

/** What the rows are for. Only `replay` does without a label, and only `table` without an order. */
type Purpose = 'table' | 'windows' | 'replay';

/** Checks the options against the file. Gives them with its spelling of the names, and every column that they name. */
function namedColumns(table: Table, given: RoleOptions): { options: RoleOptions; named: Set<string> } {
  const options = { ...given };
  const flags = new Map<string, string>();
  const resolve = (flag: string, typed: string) => {
    const name = matchNames(table, [typed]).get(typed);
    if (name === undefined) throw unknownColumn(flag, typed, table);
    const earlier = flags.get(name) ?? flag;
    if (earlier !== flag && !['recording group', 'keep categorical'].includes(`${earlier} ${flag}`)) {
      throw new UsageError(`${quote(name)} is given to both --${earlier} and --${flag}; choose one`);
    }
    flags.set(name, flag);
    return name;
  };
  for (const flag of ['label', 'ignore', 'keep', 'categorical'] as const) {
    const names = given[flag];
    options[flag] = names && [names].flat().map((name) => resolve(flag, name));
  }
  for (const flag of ['time', 'recording', 'group'] as const) {
    const name = given[flag];
    if (name !== undefined) options[flag] = resolve(flag, name);
  }
  return { options, named: new Set(flags.keys()) };
}

/** `record` writes the device's name as `device`, whichever field it came from. */
function keyColumn(table: Table, all: Column[], { keyField }: RoleOptions): Column | undefined {
  if (keyField === undefined) return undefined;
  const name = matchNames(table, [keyField]).get(keyField) ?? 'device';
  const column = all.find((own) => own.name === name);
  if (column || keyField === LIST_NAME) return column;
  throw unknownColumn('key-field', keyField, table);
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
  if (untitled.length >= columns.length / 2 && untitled.length > 1 && !columns.every(({ isUnnamed }) => isUnnamed)) {
    throw new TwinedgeError(`${path}, line 1: most columns have no name; remove any title above the header`);
  }
}

/** Makes inputs of the columns whose values suit, and says why the others stay out. */
function admitInputs(guess: Guess, columns: Column[], recordings: string[], options: RoleOptions, purpose: Purpose) {
  const judged = columns.map((column) => {
    const { name } = column;
    const isAsked = guess.asked.has(name);
    const kind = options.categorical?.includes(name) ? 'category' : kindOf(column, purpose !== 'table');
    const disguise = kind === 'number' && !isAsked ? disguiseOf(column, recordings) : undefined;
    return { name, isAsked, kind, disguise };
  });
  const hasOthers = judged.some(({ kind, disguise }) => kind !== 'text' && !disguise?.isSure);
  for (const { name, isAsked, kind, disguise } of judged) {
    const isText = kind === 'text' || kind === 'category';
    if (isText && purpose !== 'table') {
      if (isAsked) throw new UsageError(`${quote(name)} cannot be a channel: windows take numbers and booleans only`);
      guess.ignored.push({ name, reason: 'text, which windows cannot take' });
    } else if (kind === 'text' && !isAsked) guess.ignored.push({ name, reason: 'free text or names' });
    else if (disguise?.isSure && hasOthers && (purpose === 'table' || disguise.what === 'a time')) {
      guess.ignored.push({ name, reason: disguise.what });
    } else {
      guess.inputs.push(name);
      guess.kinds.push(isText ? 'category' : kind);
      if (disguise) guess.warnings.push(`input ${quote(name)} looks like ${disguise.what}; --ignore it if it is`);
    }
  }
}

/** Settles each column's role from the options, its name and its leading values. */
export function guessRoles(table: Table, rows: string[][], given: RoleOptions, purpose: Purpose): Guess {
  const all = describeColumns(table.columns, rows);
  const { options, named } = namedColumns(table, given);
  checkHeader(table.path, all, named);
  let free = all.filter(({ name }) => !named.has(name));
  const take = (column: Column | undefined) => {
    free = free.filter((other) => other !== column);
    return column?.name;
  };
  const keyed = (name: RegExp) => free.find((column) => name.test(column.words) && holdsKeys(column));

  const mayLeadWithClass =
    hasNoHeader(table) && purpose === 'table' && targetOf(options.task ?? 'classify') === 'class';
  const leadingClass = mayLeadWithClass && !options.label?.length && classAtEdge(all) === free[0] ? free[0] : undefined;
  const isArchive = ARCHIVE_NAME.test(table.path);
  const guessed =
    leadingClass && isArchive ? [leadingClass] : guessLabels(free, all, options.task, purpose !== 'replay');
  const label = options.label?.length ? [...new Set(options.label)] : guessed.flatMap((column) => take(column) ?? []);
  const { task, reason } = options.task
    ? { task: options.task, reason: undefined }
    : guessTask(all.filter(({ name }) => label.includes(name)));
  const flags = flagColumns(free);
  const group = options.group ?? take(keyColumn(table, all, options) ?? keyed(GROUP_NAME));
  const repeatingId = free.find(
    (column) => column.words === 'id' && holdsKeys(column) && new Set(column.cells).size <= rows.length / 2,
  );
  const recording =
    options.recording ?? take(keyed(RECORDING_NAME) ?? (purpose === 'table' || group ? undefined : repeatingId));
  const recordings = recordingKeys(table, rows, { label, group, recording });
  const times = free.filter((column) => isTime(column, recordings));
  const time = options.time ?? take(times.find(({ words }) => TIME_NAME.test(words)) ?? times[0]);

  const hasFullChannels =
    purpose === 'windows' && free.some((own) => !isSparse(own, 0.5) && !startsWithText(own) && !isId(own, recordings));
  const reasonToIgnore = (column: Column) => {
    if (firstValue(column) === undefined) return column.isUnnamed ? 'empty' : 'no values in the leading rows';
    if (times.includes(column)) return 'a time';
    if (hasFullChannels && isSparse(column)) return 'almost always empty';
    if (targetOf(task) === 'none' && flags.length > 1 && flags.includes(column)) return 'a label';
    const isIndex =
      column.isUnnamed && column === all[0] && (hasNoHeader(table) ? identifiesRows(column, all) : holdsKeys(column));
    return isIndex || table.joined?.ids.includes(column.name) || isId(column, recordings)
      ? 'an id'
      : bookkeepingIn(column, recordings);
  };
  const guess: Guess = {
    task,
    reason,
    inputs: [],
    kinds: [],
    asked: new Set([...(options.keep ?? []), ...(options.categorical ?? [])]),
    roles: { label, time, recording, group },
    ignored: [],
    warnings: [],
  };
  if (targetOf(task) !== 'none' && flags.length > 0 && flagColumns(all).some(({ name }) => label.includes(name))) {
    const names = listNames(
      flags.map(({ name }) => name),
      5,
    );
    guess.warnings.push(
      `${names}: named like a label, but taken for an input; if that is wrong, use --label or --ignore`,
    );
  }
  if (leadingClass && !isArchive && label.length > 0) {
    const [first, last] = [leadingClass.name, label[0]].map(quote);
    guess.warnings.push(
      `${first} looks like the class, but ${last} is predicted; give --label ${first} or --label ${last}`,
    );
  }
  const undecided = new Set(free);
  const candidates: Column[] = [];
  for (const column of all) {
    const { name } = column;
    const reason = undecided.has(column) ? reasonToIgnore(column) : options.ignore?.includes(name) && 'as asked';
    if (reason) guess.ignored.push({ name, reason });
    else if (guess.asked.has(name) || undecided.has(column)) candidates.push(column);
  }
  const categorical = [...(options.categorical ?? []), ...(table.nominal ?? [])];
  admitInputs(guess, candidates, recordings, { ...options, categorical }, purpose);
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
