import { UsageError } from '../../../schemas/errors.ts';
import type { OpenOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import { asText, openBytes, openText } from '../text/bytes.ts';
import { openCsv } from './csv/csv.ts';
import { withDayNumbers } from './day-numbers.ts';
import type { Convention, Reader, Translator } from './format.ts';
import { FORMATS } from './formats.ts';
import { withGestures } from './gestures.ts';
import { joinLines } from './lines.ts';

export const FILE_FORMATS = Object.keys(FORMATS);
const ALL: (Reader | Translator | Convention)[] = Object.values(FORMATS);
const READERS = ALL.filter((format) => 'recognises' in format);
export const ENDINGS = READERS.flatMap(({ endings }) => endings);

/** Whether a folder's file is something else with the ending of a format, as TypeScript is. */
export async function isNamesake(path: string): Promise<boolean> {
  const ending = /\.(\w+)(\.gz)?$/.exec(path.toLowerCase())?.[1] ?? '';
  const reader = READERS.find(({ endings, sharesEndings }) => sharesEndings && endings.includes(ending));
  if (!reader) return false;
  const source = await (reader.isBinary ? openBytes(path) : openText(path, {})).catch(() => undefined);
  await source?.close();
  return !source || !reader.recognises(source);
}

/** Opens a file in the format that its content shows, or that `fileFormat` forces. */
export async function openFormat(path: string, options: OpenOptions): Promise<Table> {
  const asked = ALL[FILE_FORMATS.indexOf(options.fileFormat ?? '')];
  if (options.fileFormat !== undefined && !asked)
    throw new UsageError(`--file-format is one of ${FILE_FORMATS.join(', ')}`);
  const forced = READERS.find((reader) => reader === asked);
  let source = await openBytes(path, options.chunkBytes);
  const recognised = (binary: boolean) => READERS.find((own) => !!own.isBinary === binary && own.recognises(source));
  try {
    let reader = forced ?? recognised(true);
    if (!reader?.isBinary) source = await asText(source, options);
    reader ??= recognised(false) as Reader;
    let table: Table;
    if ('translate' in reader) {
      const { rows, ...dialect } = await reader.translate(source, options);
      source = await joinLines(source, rows);
      table = await openCsv(source, { ...options, ...dialect });
    } else table = await reader.open(source, options);
    if (forced) return table;
    const isCsv = reader === FORMATS.csv || 'translate' in reader;
    for (const format of ALL) {
      if ('reshape' in format && (isCsv || !format.onlyInCsv))
        table = await format.reshape(table, options, format === asked);
    }
    return isCsv ? await withGestures(await withDayNumbers(table, source, options), source, options) : table;
  } catch (error) {
    await source.close();
    throw error;
  }
}
