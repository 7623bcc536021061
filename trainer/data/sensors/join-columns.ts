// One file with a column for each input, in which a row holds only what was reported at its time.

import { isMissingText } from '../../../runtime/model/inputs/missing.ts';
import { namesMotion } from '../../../runtime/readings/sensor-names.ts';
import { NO_FIELD } from '../../../runtime/readings/sorting.ts';
import { UsageError } from '../../../schemas/errors.ts';
import { MAX_SENSORS } from '../../../schemas/reading-rules.ts';
import { listNames } from '../../base/messages.ts';
import { type OpenOptions, wantsWindows } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import type { Open } from './join-files.ts';
import { joinedTable, type SensorColumns } from './joined-table.ts';
import { hasValue, type Split } from './reports.ts';
import { modelSensors, withoutIgnored } from './sensor-columns.ts';
import { type Sheet, sheetOf, tempoOf } from './sheet.ts';
import { reopenable, reportsIn, survey } from './survey.ts';
import { ruleFor, Tempo } from './tempo.ts';

const LEADING_ROWS = 200;
const LEAST_REPORTS = 3;

/** Columns that are filled in the same rows, but for a few values that are missing. */
interface Group {
  columns: number[];
  rows: number[];
}

function groupsIn({ rows, inputs }: Sheet, keepsApart: boolean): Group[] {
  const groups: Group[] = [];
  for (const at of inputs) {
    const isFilled = (row: number) => !isMissingText(rows[row][at]);
    const filled = [...rows.keys()].filter(isFilled);
    const isAlike = (group: Group) =>
      group.rows.filter(isFilled).length >= 0.9 * Math.max(group.rows.length, filled.length);
    const group = keepsApart ? undefined : groups.find(isAlike);
    if (group) group.columns.push(at);
    else if (keepsApart || filled.length > 0) groups.push({ columns: [at], rows: filled });
    if (groups.length > MAX_SENSORS && !keepsApart) return [];
  }
  return groups;
}

/** What its columns' names start with, as in acc_x and acc_y. */
function nameOf({ table }: Sheet, { columns }: Group): string {
  const names = columns.map((at) => table.columns[at]);
  const prefixes = new Set(names.map((name) => /^(.+)[._ -][^._ -]+$/.exec(name)?.[1]));
  const [prefix] = prefixes;
  const isOwn = table.columns.every((name) => names.includes(name) || !name.startsWith(prefix as string));
  return names.length > 1 && prefixes.size === 1 && prefix !== undefined && isOwn ? prefix : names.join('+');
}

/** Values that are merely missing fall anywhere. Sensors take turns, or one reports at every so many of another's rows. */
function areSensors(sheet: Sheet, groups: Group[], options: OpenOptions): boolean {
  const complete = sheet.rows.filter((row) => groups.every(({ columns }) => !isMissingText(row[columns[0]])));
  if (groups.length < 2 || complete.length > (sheet.rows.length + 1) / 2) return false;
  const main = groups.reduce((a, b) => (b.rows.length > a.rows.length ? b : a));
  const inMain = new Set(main.rows);
  const takesTurns = ({ rows }: Group) => rows.filter((row) => inMain.has(row)).length <= rows.length / 10;
  const isSteady = ({ rows }: Group) => {
    const gaps = rows.slice(1).map((row, at) => row - rows[at]);
    const usual = gaps.toSorted((a, b) => a - b)[gaps.length >> 1];
    return usual > 1 && gaps.filter((gap) => Math.abs(gap - usual) <= usual / 4).length >= 0.8 * gaps.length;
  };
  const others = groups.filter(
    (group) => group.rows.length >= LEAST_REPORTS && group.rows.length < 0.9 * sheet.rows.length && group !== main,
  );
  const isOrdered =
    sheet.time >= 0 ||
    wantsWindows(options) ||
    !!options.splitBy ||
    groups.some((group) => namesMotion(nameOf(sheet, group)));
  if (!isOrdered || others.length === 0) return false;
  if (others.every((group) => takesTurns(group) || isSteady(group))) return true;
  if (sheet.time >= 0) {
    const names = listNames(
      others.flatMap(({ columns }) => columns.map((at) => sheet.table.columns[at])),
      5,
    );
    options.onWarning?.(
      `${sheet.table.path}: ${names} are often empty; if they are written only on a change, give --hold`,
    );
  }
  return false;
}

/** Undefined if the table is not laid out so. */
export async function joinColumns(
  table: Table,
  path: string,
  given: OpenOptions,
  open: Open,
): Promise<Table | undefined> {
  const { model } = given;
  const isKnown = model?.readings?.sensors !== undefined;
  const mayHold = table.holdsValues && !model && wantsWindows(given);
  const isAsked = given.hold || model?.readings?.period !== undefined;
  if (!isAsked && !mayHold) {
    if (table.holdsValues || (model && !isKnown)) return undefined;
    const rows = await table.peek(LEADING_ROWS);
    const hasBlanks =
      rows.filter((row) => row.some(isMissingText)).length >= rows.length / (isKnown ? LEADING_ROWS : 2.5);
    if (!hasBlanks || rows.length === 0) return undefined;
  }
  const sheet = await sheetOf(table, given);
  if (given.hold && sheet.time < 0 && wantsWindows(given))
    throw new UsageError(`--hold: ${table.path} has no time column; name one with --time`);
  // A record of changes needs no clock while its rows come steadily.
  if (mayHold && !isAsked && !given.sampleRate && tempoOf(sheet).pauses === 0) return undefined;
  const options = { ...given, hold: given.hold || mayHold };
  const groups = isKnown ? [] : groupsIn(sheet, !!options.hold);
  if (!isKnown && !options.hold && !areSensors(sheet, groups, options)) return undefined;
  const all = isKnown
    ? modelSensors(options, () => sheet)
    : groups.map(
        (group): SensorColumns => ({
          name: nameOf(sheet, group),
          sheet,
          inputs: group.columns.map((at) => [table.columns[at], at]),
        }),
      );
  const { sensors, ignored } = withoutIgnored(all, options);
  if (sensors.length === 0 || sensors.some(({ inputs }) => inputs.length === 0)) return undefined;
  // Where the reader has held the values already, an empty cell says that a sensor is unavailable.
  const split: Split = (row, report) => {
    for (const [sensor, { inputs }] of sensors.entries())
      if (table.holdsValues || inputs.some(([, at]) => hasValue(row, at))) report(sensor);
  };
  const file = await reopenable(sheet, path, options, open);
  const found = await survey(file, split, options);
  const tempos = sensors.map((_, at) => found.seen[at]?.tempo ?? new Tempo());
  const rule = ruleFor(tempos, options, true);
  return joinedTable(
    {
      sensors,
      rule,
      ignored,
      splitBy: NO_FIELD.includes(given.splitBy ?? 'none') ? undefined : given.splitBy,
      ...(await reportsIn(file, split, sensors.length, found)),
    },
    options,
  );
}
