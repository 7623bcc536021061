// What joining needs to know of an open table: its time, its recordings, and which columns are readings.

import { secondsOf } from '../../../runtime/signal/time/time.ts';
import { errorAt, quote } from '../../base/messages.ts';
import { matchNames } from '../columns/match-columns.ts';
import { guessRoles, recordingKeys } from '../columns/roles.ts';
import { isMissing } from '../table/column-profile.ts';
import type { OpenOptions, RoleOptions } from '../table/options.ts';
import type { Row, Table } from '../table/table.ts';
import { NOT_A_TIME, settleUnit } from '../table/time-unit.ts';
import { Tempo } from './tempo.ts';

const LEADING_ROWS = 2000;

export interface Sheet {
  table: Table;
  rows: string[][];
  /** Positions of columns. The time's is -1 if there is none. */
  inputs: number[];
  time: number;
  label: number;
  /** The names of columns that are ids, which would no longer show once they stand elsewhere. */
  ids: string[];
  /** Those that tell recordings apart. */
  owners: number[];
  unit: number | undefined;
  /** What to tell the user about that unit, if the table is joined. */
  doubts: string[];
}

/** The roles that were given or that a model has, as far as this table has their columns. */
function rolesIn(table: Table, options: OpenOptions, taken: string[]): RoleOptions {
  const given: RoleOptions = options.model?.roles ?? options;
  const has = (name: string | undefined): name is string =>
    name !== undefined && !taken.includes(name) && matchNames(table, [name], []).size > 0;
  const [label, ignore = [], keep] = [given.label, given.ignore, given.keep].map((names) => names?.filter(has));
  const [time, recording, group, keyField] = [given.time, given.recording, given.group, given.keyField].map((name) =>
    has(name) ? name : undefined,
  );
  return { task: options.task, label, ignore: [...ignore, ...taken], keep, time, recording, group, keyField };
}

/** `taken` are columns that have no role of the usual kinds. */
export async function sheetOf(table: Table, options: OpenOptions, taken: string[] = []): Promise<Sheet> {
  const { path, columns } = table;
  const rows = await table.peek(LEADING_ROWS);
  const { inputs, roles, ignored } = guessRoles(table, rows, rolesIn(table, options, taken), 'replay');
  const column = roles.time ?? ignored.find(({ reason }) => reason === 'a time')?.name;
  const time = columns.indexOf(column as string);
  const owners = [roles.recording, roles.group].map((name) => columns.indexOf(name as string)).filter((at) => at >= 0);
  // A sensor that reports later has no values yet.
  const silent = ignored.filter(({ reason }) => reason === 'no values in the leading rows').map(({ name }) => name);
  const { model } = options;
  const doubts: string[] = [];
  const stored = model?.roles.time === column && !options.timeUnit && (model?.stream?.window ?? model?.readings)?.unit;
  const times = rows.map((row) => row[time]);
  const clock =
    column === undefined ? undefined : { path, column, times, inputs, recordings: recordingKeys(table, rows, roles) };
  return {
    table,
    rows,
    inputs: [...columns.keys()].filter((at) => inputs.includes(columns[at]) || silent.includes(columns[at])),
    time,
    label: columns.indexOf(roles.label[0]),
    owners,
    ids: ignored.filter(({ reason }) => reason === 'an id').map(({ name }) => name),
    doubts,
    unit: stored || (clock && settleUnit(clock, { ...options, onWarning: (doubt) => doubts.push(doubt) })),
  };
}

/** NaN if the row has no time. */
export function secondsIn({ table, time, unit }: Sheet, row: Row): number {
  if (time < 0) return Number.NaN;
  const number = row.number(time);
  const seconds = secondsOf(Number.isNaN(number) ? row.text(time) : number, unit);
  if (!Number.isNaN(seconds) || isMissing(row.text(time))) return seconds;
  const problem = `${quote(row.text(time))} ${NOT_A_TIME}`;
  throw errorAt(table.path, row.line, problem, table.columns[time]);
}

/** The tempo of the leading rows. */
export function tempoOf({ rows, time, unit }: Sheet): Tempo {
  const times = time < 0 ? [] : rows.map((row) => secondsOf(row[time], unit)).filter(Number.isFinite);
  return times.reduce((tempo, seconds) => tempo.add(seconds), new Tempo());
}

/** Writes a time as the table's own are written. */
export function timeWriter(sheet: Sheet): (seconds: number) => string | number {
  const first = Number(sheet.rows.map((row) => row[sheet.time]).find((cell) => !isMissing(cell)));
  if (Number.isNaN(first)) return (seconds) => new Date(Math.round(1000 * seconds)).toISOString();
  const perSecond = sheet.unit ? 1 / sheet.unit : Math.round(first / secondsOf(first, undefined)) || 1;
  return (seconds) => Number((seconds * perSecond).toPrecision(15));
}
