import type { FileFormat } from '../table/options.ts';
import { arff } from './arff.ts';
import { openCsv } from './csv/csv.ts';
import { edgeImpulse } from './edge-impulse.ts';
import type { Convention, Reader } from './format.ts';
import { homeAssistant } from './home-assistant.ts';
import { influxdb } from './influx.ts';
import { json } from './json.ts';
import { libsvm } from './libsvm.ts';
import { mqttLog } from './mqtt-log.ts';

/** By their names in `--file-format`, in the order in which they are tried. Binary readers are tried before the rest. */
export const FORMATS = {
  json,
  arff,
  influxdb,
  libsvm,
  'mqtt-log': mqttLog,
  csv: { endings: ['csv', 'tsv', 'txt', 'dat', 'data'], recognises: () => true, open: openCsv },
  'home-assistant': homeAssistant,
  'edge-impulse': edgeImpulse,
} satisfies Record<FileFormat, Reader | Convention>;
