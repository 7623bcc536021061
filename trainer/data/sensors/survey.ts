// A pass over a file of several sensors, since the later ones may not be among its leading rows.
import { stat } from 'node:fs/promises';
import { MAX_WAITING } from '../../../runtime/readings/time-join.ts';
import type { OpenOptions } from '../table/options.ts';
import type { Row } from '../table/table.ts';
import { decimalOf } from '../text/decimal.ts';
import type { Open } from './join-files.ts';
import type { JoinPlan } from './joined-table.ts';
import { hasValue, merged, ownerOf, type Reports, reportsOf, SMALL_CHUNKS, type Split } from './reports.ts';
import { type Sheet, secondsIn } from './sheet.ts';
import { Tempo } from './tempo.ts';

const LONGEST_TURN = 8;

/** An open file, and the way to open it again. A pipe has none. */
export interface Reopenable {
  sheet: Sheet;
  reopen?: (more?: OpenOptions) => ReturnType<Open>;
}

export interface Seen {
  tempo: Tempo;
  /** The columns in which it has values. */
  columns: Set<number>;
  firstLabel: string;
}

export interface Survey {
  /** By the sensors' numbers. */
  seen: Seen[];
  /** The sensors stand one after another, in runs too long for a join to hold. */
  isStacked: boolean;
  /** They take turns, or time goes back where the next one starts. Classes do neither. */
  areParallel: boolean;
}

export async function reopenable(sheet: Sheet, path: string, options: OpenOptions, open: Open): Promise<Reopenable> {
  const isFile = path !== '-' && (await stat(path)).isFile();
  return { sheet, reopen: isFile ? (more) => open(path, { ...options, ...more, onWarning: undefined }) : undefined };
}

/** Of a pipe, it sees only the leading rows. */
export async function survey({ sheet, reopen }: Reopenable, split: Split, { signal }: OpenOptions): Promise<Survey> {
  const seen: Seen[] = [];
  let row: Row;
  let [before, goesBack] = [Number.NaN, false];
  let [reports, runs, last] = [0, 0, -1];
  const note = (sensor: number, device?: string) => {
    seen[sensor] ??= {
      tempo: new Tempo(),
      columns: new Set(),
      firstLabel: sheet.label < 0 ? '' : row.text(sheet.label),
    };
    const { tempo, columns } = seen[sensor];
    const seconds = secondsIn(sheet, row);
    goesBack ||= sensor !== last && seconds < before;
    before = seconds;
    tempo.add(seconds, ownerOf(sheet, row, device));
    for (const at of sheet.table.columns.keys()) if (!columns.has(at) && hasValue(row, at)) columns.add(at);
    if (sensor !== last) runs++;
    [reports, last] = [reports + 1, sensor];
  };
  const visit = (next: Row) => {
    row = next;
    split(row, note);
  };
  if (reopen) for await (const _ of (await reopen()).read(visit)) signal?.throwIfAborted();
  else
    for (const cells of sheet.rows) visit({ line: 1, text: (at) => cells[at], number: (at) => decimalOf(cells[at]) });
  return {
    seen,
    isStacked: reports > MAX_WAITING && reports / runs > MAX_WAITING / 16,
    areParallel: goesBack || reports / runs <= LONGEST_TURN,
  };
}

/** Stacked sensors are each read from the file by themselves, so that they can be kept abreast. */
export async function reportsIn(
  { sheet, reopen }: Reopenable,
  split: Split,
  sensors: number,
  { isStacked }: Survey,
): Promise<Pick<JoinPlan, 'reports' | 'close'>> {
  const tables = [sheet.table];
  const close = () => Promise.all(tables.map((table) => table.close()));
  if (!isStacked || !reopen) return { reports: reportsOf(sheet, sheet.table, split), close };
  await close();
  for (let sensor = 0; sensor < sensors; sensor++) tables[sensor] = await reopen(SMALL_CHUNKS);
  const only = (wanted: number): Reports =>
    reportsOf(sheet, tables[wanted], (row, report) =>
      split(row, (sensor, device) => sensor === wanted && report(sensor, device)),
    );
  return { reports: merged(tables.map((_, at) => only(at))), close };
}
