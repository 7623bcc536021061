import { UsageError } from '../../../schemas/errors.ts';
import type { OpenOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import { asText, openBytes } from '../text/bytes.ts';
import { withDayNumbers } from './day-numbers.ts';
import type { Convention, Reader } from './format.ts';
import { FORMATS } from './formats.ts';
import { withGestures } from './gestures.ts';

export const FILE_FORMATS = Object.keys(FORMATS);
const ALL: (Reader | Convention)[] = Object.values(FORMATS);
const READERS = ALL.filter((format) => 'open' in format);
export const ENDINGS = READERS.flatMap(({ endings }) => endings);

/** Opens a file in the format that its content shows, or that `fileFormat` forces. */
export async function openFormat(path: string, options: OpenOptions): Promise<Table> {
  const asked = ALL[FILE_FORMATS.indexOf(options.fileFormat ?? '')];
  if (options.fileFormat !== undefined && !asked)
    throw new UsageError(`--file-format is one of ${FILE_FORMATS.join(', ')}`);
  const forced = READERS.find((reader) => reader === asked);
  let source = await openBytes(path);
  const recognised = (binary: boolean) => READERS.find((own) => !!own.isBinary === binary && own.recognises(source));
  try {
    let reader = forced ?? recognised(true);
    if (!reader?.isBinary) source = await asText(source, options);
    reader ??= recognised(false) as Reader;
    let table = await reader.open(source, options);
    if (forced) return table;
    const isCsv = reader === FORMATS.csv;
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
