import { TwinedgeError, UsageError } from '../../../schemas/errors.ts';
import type { OpenOptions } from '../table/options.ts';
import { FILE_FORMATS, type FileFormat } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import { openText, type TextSource } from '../text/bytes.ts';
import { isArff, openArff } from './arff.ts';
import { openCsv } from './csv/csv.ts';
import { withDayNumbers } from './day-numbers.ts';
import { withClipTime } from './edge-impulse.ts';
import { withGestures } from './gestures.ts';
import { HISTORY_COLUMNS, isHistory, pivotHistory } from './home-assistant.ts';
import { isInflux, openInflux } from './influx.ts';
import { isJson, openJson } from './json.ts';
import { isLibsvm, openLibsvm } from './libsvm.ts';
import { isMqttLog, openMqttLog } from './mqtt-log.ts';

interface Reader {
  recognises(source: TextSource): boolean;
  open(source: TextSource, options: OpenOptions): Promise<Table>;
}

/** In the order in which they are tried. What none of them recognises is CSV. */
const READERS: Partial<Record<FileFormat, Reader>> = {
  json: { recognises: isJson, open: openJson },
  arff: { recognises: isArff, open: openArff },
  influxdb: { recognises: isInflux, open: openInflux },
  libsvm: { recognises: isLibsvm, open: openLibsvm },
  'mqtt-log': { recognises: isMqttLog, open: openMqttLog },
};

async function openSource(source: TextSource, options: OpenOptions): Promise<Table> {
  const { fileFormat } = options;
  if (fileFormat === 'csv') return openCsv(source, options);
  const forced = fileFormat && READERS[fileFormat];
  if (forced) return forced.open(source, options);
  const reader = Object.values(READERS).find(({ recognises }) => recognises(source));
  const table = await (reader?.open ?? openCsv)(source, options);
  if (isHistory(table, options)) return pivotHistory(table, options);
  if (fileFormat === 'home-assistant') {
    throw new TwinedgeError(`${source.path} lacks one of ${HISTORY_COLUMNS.join(', ')}; check --file-format`);
  }
  if (reader) return table;
  const timed = await withDayNumbers(await withClipTime(table, options), source, options);
  return withGestures(timed, source, options);
}

/** Opens a file in the format that its content shows, or that `fileFormat` forces. */
export async function openFormat(path: string, options: OpenOptions): Promise<Table> {
  if (options.fileFormat !== undefined && !FILE_FORMATS.includes(options.fileFormat)) {
    throw new UsageError(`--file-format is one of ${FILE_FORMATS.join(', ')}`);
  }
  const source = await openText(path, options);
  try {
    return await openSource(source, options);
  } catch (error) {
    await source.close();
    throw error;
  }
}
