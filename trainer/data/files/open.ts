import { UsageError } from '../../../schemas/errors.ts';
import { TIME_UNITS } from '../../../schemas/payload-config.ts';
import { openFormat } from '../formats/detect.ts';
import { findSets } from '../sensors/find-sets.ts';
import { joinByField } from '../sensors/join-by-field.ts';
import { joinColumns } from '../sensors/join-columns.ts';
import { joinFiles } from '../sensors/join-files.ts';
import { asRecordings, hasRowWindows } from '../sensors/row-windows.ts';
import type { OpenOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import { listFiles } from './folders.ts';
import { checkLabelOptions, withLabels } from './labels.ts';

function checkJoinOptions({ timeUnit, sampleRate, maxAge }: OpenOptions): void {
  if (timeUnit !== undefined && !TIME_UNITS.includes(timeUnit))
    throw new UsageError(`--time-unit is one of ${TIME_UNITS.join(', ')}`);
  if (sampleRate !== undefined && !(sampleRate >= 1e-6 && sampleRate <= 1e9))
    throw new UsageError('--sample-rate is the samples a second, such as 50');
  if (maxAge !== undefined && !(maxAge > 0 && Number.isFinite(maxAge)))
    throw new UsageError('--max-age is a number of seconds above 0');
}

async function closingOnError<T>(table: Table, use: (table: Table) => T | Promise<T>): Promise<T> {
  try {
    return await use(table);
  } catch (error) {
    await table.close();
    throw error;
  }
}

/** A file with a row for each sample or report. */
async function openRecords(path: string, options: OpenOptions): Promise<Table> {
  const table = await openFormat(path, options);
  return hasRowWindows(table, options) ? closingOnError(table, () => asRecordings(table, options)) : table;
}

/** A table with a row for each reading, which has the values of all sensors. */
async function openReadings(path: string, options: OpenOptions): Promise<Table> {
  const { model, splitBy, sensorFiles } = options;
  const set = sensorFiles?.get(path);
  if (set) return joinFiles(path, set, options, openRecords);
  return closingOnError(await openRecords(path, options), async (table) => {
    if (splitBy === 'none' || table.windowSize) return table;
    const mayHaveField = splitBy !== 'file' && (!model || model.readings?.sensors);
    const byField = mayHaveField ? await joinByField(table, path, options, openRecords) : undefined;
    return byField ?? (await joinColumns(table, path, options, openRecords)) ?? table;
  });
}

/** Opens a file in whatever format and layout it has, and closes it again if `prepare` fails. */
export async function openTable<T>(
  path: string,
  options: OpenOptions,
  prepare: (table: Table) => T | Promise<T>,
): Promise<T> {
  checkLabelOptions(options);
  checkJoinOptions(options);
  const table = await openReadings(path, options);
  return closingOnError(table, async () => prepare(await withLabels(table, path, options)));
}

/** The recordings that the paths name, and the options to open each of them with. */
export async function expandPaths<Options extends OpenOptions>(
  paths: string[],
  options: Options,
  model?: OpenOptions['model'],
): Promise<{ files: string[]; options: Options }> {
  const { files, sensorFiles } = await findSets(await listFiles(paths, options), { ...options, model });
  return { files, options: { ...options, files, sensorFiles } };
}
