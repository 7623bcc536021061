import type { Roles } from '../../../schemas/artifact.ts';
import { TwinedgeError } from '../../../schemas/errors.ts';
import type { WindowSpec } from '../../../schemas/signal.ts';
import { suggestion } from '../../../schemas/suggest.ts';
import { targetOf } from '../../../schemas/tasks.ts';
import { listNames } from '../../base/messages.ts';
import { type CellRule, cellRulesOf } from '../columns/input-cells.ts';
import { hasNoHeader, matchNames, namesByPosition } from '../columns/match-columns.ts';
import { recordingKeys } from '../columns/roles.ts';
import { openTable } from '../files/open.ts';
import { LABEL_NAMES, TIME_NAME, wordsOf } from '../table/column-profile.ts';
import type { Layout } from '../table/layout.ts';
import type { ReadOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import { unitByPace } from '../table/time-unit.ts';
import { decimalOf } from '../text/decimal.ts';
import { type SampleFile, withRoles } from './samples.ts';

/** The file's column for each of a model's names that it has. */
type Matches = Map<string | undefined, string>;

const PACE_ROWS = 32;

/** A unit of time other than the second, at the end of a name. */
const SUBUNIT = /[([]\s*(?!(?:s|secs?|seconds?|utc)\s*[)\]])[^()[\]]*[)\]]$/i;

function lacking(
  table: Table,
  missing: string[],
  { roles: { label }, readings }: Layout,
  spare: string[],
): TwinedgeError {
  const { path, columns } = table;
  const kind = missing.every((name) => label.includes(name)) ? 'label column' : 'column';
  const numbers = columns.filter((name) => !Number.isNaN(decimalOf(name)));
  const sensors = kind === 'column' && !table.joined ? (readings?.sensors?.map(({ name }) => name) ?? []) : [];
  const naming =
    hasNoHeader(table) || numbers.length >= columns.length / 2
      ? `its ${columns.length} columns have no names, and their order is not clear; add a header row that names them`
      : `its columns are ${listNames(columns)}; name them as in training`;
  const joining = `the model joins the sensors ${listNames(sensors, 8)}, so give a file for each, or name each row's in a column "sensor"`;
  const mend = sensors.length > 1 ? `${joining}; or else ${naming}` : naming;
  const nearest = suggestion(missing[0], spare);
  const names =
    missing.length > 1
      ? `s ${listNames([missing[0]])}${nearest}, ${listNames(missing.slice(1))}`
      : ` ${listNames(missing)}${nearest}`;
  return new TwinedgeError(`${path} lacks the ${kind}${names}; ${mend}`);
}

async function matchColumns(table: Table, layout: Layout, needed: string[], options: ReadOptions): Promise<Matches> {
  const { label, time, recording, group } = layout.roles;
  const names = [...layout.inputs, ...label, time, recording, group].filter((name) => name !== undefined);
  const matches = matchNames(table, names, needed);
  if (!hasNoHeader(table) || needed.every((name) => matches.has(name))) return matches;
  const order = namesByPosition(await table.peek(), layout);
  if (!order) return matches;
  options.onWarning?.(`${table.path} has no header, so its columns are taken for ${listNames(order)}`);
  return new Map(order.map((name, at) => [name, table.columns[at]]));
}

async function timeUnitOf(table: Table, roles: Roles, window: WindowSpec, options: ReadOptions) {
  const column = roles.time as string;
  // A pipe's first window must not wait for more rows than it has.
  const rows = await table.peek(Math.min(PACE_ROWS, window.size));
  const times = rows.map((row) => row[table.columns.indexOf(column)]);
  return unitByPace(
    { path: table.path, column, times, recordings: recordingKeys(table, rows, roles) },
    window,
    options,
  );
}

/**
 * Opens a file whose columns match a model's. It must have the inputs, and if `labelled` the label; only clusters do
 * without. Where the model's time, recording or group column is not there, one with such a name serves, so that windows
 * still keep to their recording.
 */
export function openForModel(
  path: string,
  layout: Layout,
  labelled: boolean,
  options: ReadOptions,
  cellRules: CellRule[] = cellRulesOf(layout),
): Promise<SampleFile> {
  const { task, inputs, roles, stream, readings } = layout;
  const model = { inputs, stream, readings, roles: { ...roles, label: labelled ? roles.label : [] } };
  const missing = [...new Set([...(layout.missing ?? []), ...(options.missing ?? [])])];
  return openTable(path, { ...options, model, missing }, async (table) => {
    const needed = [...inputs, ...(targetOf(task) === 'none' ? [] : model.roles.label)];
    const matches = await matchColumns(table, layout, needed, options);
    const used = new Set(matches.values());
    const spare = table.columns.filter((name) => !used.has(name));
    const missing = needed.filter((name) => !matches.has(name));
    if (missing.length > 0) throw lacking(table, missing, layout, spare);
    const columnsOf = (names: string[]) => names.flatMap((name) => matches.get(name) ?? []);
    const alike = (like: RegExp) => spare.find((name) => like.test(wordsOf(name)));
    const label = columnsOf(model.roles.label);
    if (labelled && label.length === 0) label.push(...LABEL_NAMES.flatMap((like) => alike(like) ?? []).slice(0, 1));
    const time = matches.get(roles.time);
    const found = {
      label,
      time: time ?? alike(TIME_NAME),
      recording: matches.get(roles.recording) ?? alike(/^recording( id| name)?$/),
      group: matches.get(roles.group) ?? alike(/^(subject|device)( id| name)?$/),
    };
    const hasOwnClock = time !== undefined && (!SUBUNIT.test(time) || SUBUNIT.test(roles.time ?? ''));
    const timeUnit =
      hasOwnClock && stream?.window.gap ? await timeUnitOf(table, found, stream.window, options) : undefined;
    const { period } = stream?.window ?? {};
    const rate = options.sampleRate ?? table.sampleRate;
    if (rate && period && Math.abs(rate * period - 1) > 0.05 && !(hasOwnClock && stream?.window.gap))
      options.onWarning?.(
        `${table.path} has ${rate} samples a second, and training had ${Number((1 / period).toPrecision(5))}; resample it`,
      );
    return { ...withRoles(table, columnsOf(inputs), found, cellRules), hasOwnClock, timeUnit };
  });
}

/** The file's column in which to look for gaps. A time column of another name or unit is none. */
export function gapColumn({ roles, hasOwnClock }: SampleFile, { stream }: Layout): string | undefined {
  return hasOwnClock && stream?.window.gap !== undefined ? roles.time : undefined;
}
