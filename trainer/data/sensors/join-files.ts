// A file for each sensor.
import { TwinedgeError } from '../../../schemas/errors.ts';
import { listNames, plural } from '../../base/messages.ts';
import type { OpenOptions, SensorFile } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import { joinedTable, type SensorColumns } from './joined-table.ts';
import { merged, type Reports, reportsOf, SMALL_CHUNKS } from './reports.ts';
import { modelSensors, sensorIn, withoutIgnored } from './sensor-columns.ts';
import { type Sheet, sheetOf, tempoOf } from './sheet.ts';
import { ruleFor } from './tempo.ts';

export type Open = (path: string, options: OpenOptions) => Promise<Table>;

/** Files without times are joined row by row, so they must be about equally long. */
const UNEVEN = 1.05;

function inModelOrder(name: string, set: SensorFile[], { model }: OpenOptions): SensorFile[] {
  return (model?.readings?.sensors ?? []).map(({ name: sensor }) => {
    const file = set.find((own) => own.sensor.toLowerCase() === sensor.toLowerCase());
    if (file) return file;
    const has = listNames(set.map(({ path }) => path));
    throw new TwinedgeError(`${name} has no file of the sensor ${sensor} among ${has}; add it, or train with --ignore`);
  });
}

async function* checkedReports(sensors: SensorColumns[]): Reports {
  const counts = sensors.map(() => 0);
  const sources = sensors.map(({ sheet }, sensor) =>
    reportsOf(sheet, sheet.table, (_, report) => {
      counts[sensor]++;
      report(sensor);
    }),
  );
  yield* merged(sources);
  if (sensors[0].sheet.time >= 0 || Math.max(...counts) <= UNEVEN * Math.min(...counts) + 1) return;
  const sizes = sensors.map(({ sheet }, at) => `${sheet.table.path} has ${plural(counts[at], 'row')}`).join(' and ');
  throw new TwinedgeError(`${sizes}, and no time to join them by; name the time column with --time, or add one`);
}

export async function joinFiles(name: string, set: SensorFile[], options: OpenOptions, open: Open): Promise<Table> {
  const isKnown = options.model?.readings?.sensors !== undefined;
  const files = isKnown ? inModelOrder(name, set, options) : set;
  const tables: Table[] = [];
  const close = () => Promise.all(tables.map((table) => table.close()));
  try {
    const sheets: Sheet[] = [];
    for (const { path } of files) {
      tables.push(await open(path, { ...options, ...SMALL_CHUNKS }));
      sheets.push(await sheetOf(tables[sheets.length], options));
    }
    const all = isKnown
      ? modelSensors(options, (at) => sheets[at])
      : files.map((own, at) => sensorIn(sheets[at], own.sensor));
    const empty = all.filter(({ sheet }) => sheet.rows.length === 0 || sheet.inputs.length === 0);
    const paths = listNames(empty.map(({ sheet }) => sheet.table.path));
    const { sensors, ignored } = withoutIgnored(
      all.filter((sensor) => !empty.includes(sensor)),
      options,
    );
    if (sensors.length === 0 || (isKnown && empty.length > 0))
      throw new TwinedgeError(`${paths || name}: there are no readings to join; check the files and --ignore`);
    if (empty.length > 0) options.onWarning?.(`left out ${paths}, without readings`);
    const untimed = sensors.find(({ sheet }) => sheet.time < 0);
    if (untimed && sensors.some(({ sheet }) => sheet.time >= 0))
      throw new TwinedgeError(`${untimed.sheet.table.path} has no time column to join it by; name one with --time`);
    // Recordings are told apart only by the columns that all files have.
    const shared = Math.min(...sensors.map(({ sheet }) => sheet.owners.length));
    for (const { sheet } of sensors) if (sheet.owners.length > shared) sheet.owners = [];
    const tempos = sensors.map(({ sheet }) => tempoOf(sheet));
    const rule = untimed ? { lead: 0 } : ruleFor(tempos, options);
    return joinedTable({ sensors, rule, ignored, reports: checkedReports(sensors), close }, options);
  } catch (error) {
    await close();
    throw error;
  }
}
