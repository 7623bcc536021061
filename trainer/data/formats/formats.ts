import type { FileFormat } from '../table/options.ts';
import { arff } from './arff.ts';
import { openCsv } from './csv/csv.ts';
import { edgeImpulse, edgeImpulseCbor } from './edge-impulse.ts';
import { empatica } from './empatica.ts';
import type { Convention, Reader, Translator } from './format.ts';
import { homeAssistant } from './home-assistant.ts';
import { influxdb } from './influx.ts';
import { json } from './json.ts';
import { labview } from './labview.ts';
import { libsvm } from './libsvm.ts';
import { mqttLog } from './mqtt-log.ts';
import { npy } from './npy.ts';
import { oscilloscope } from './oscilloscope.ts';
import { serialLog } from './serial-log.ts';
import { timeSeries } from './time-series.ts';
import { wav } from './wav.ts';
import { xlsx } from './xlsx.ts';

/** By their names in `--file-format`, in the order in which they are tried. Binary readers are tried before the rest. */
export const FORMATS = {
  json,
  arff,
  influxdb,
  libsvm,
  'mqtt-log': mqttLog,
  ts: timeSeries,
  labview,
  empatica,
  oscilloscope,
  'serial-log': serialLog,
  csv: { endings: ['csv', 'tsv', 'txt', 'dat', 'data'], recognises: () => true, open: openCsv },
  'home-assistant': homeAssistant,
  'edge-impulse': edgeImpulse,
  wav,
  npy,
  xlsx,
  cbor: edgeImpulseCbor,
} satisfies Record<FileFormat, Reader | Translator | Convention>;
