import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/command.ts';
import { rowsUnder, textOf } from './pages.ts';

/** For each limit in docs/reference.md, the constant behind each of its numbers: its name, after a folder or file that has it. */
const CONSTANTS = {
  'a line, in formats other than CSV': ['trainer/data/formats MAX_LINE_LENGTH'],
  'columns, in formats other than CSV': ['trainer/data/formats MAX_COLUMNS'],
  'what gzip unpacks to': ['trainer/data/text MAX_GZIP_RATIO', 'trainer/data/text ANY_RATIO_BYTES'],
  'a JSON object': [
    'trainer/data/formats MAX_OBJECT_LENGTH',
    'schemas MAX_DEPTH',
    'trainer/data/formats MAX_PATH_LENGTH',
  ],
  'an ARFF header': ['trainer/data/formats MAX_HEADER_LENGTH'],
  'a LIBSVM index': ['trainer/data/formats MAX_INDEX'],
  'LIBSVM for training, from a pipe': ['trainer/data/formats MAX_PIPED_LENGTH'],
  'a Home Assistant or InfluxDB file': ['MAX_READINGS', 'MAX_SERIES', 'MAX_TEXT_LENGTH'].map(
    (name) => `trainer/data/formats ${name}`,
  ),
  'columns of an InfluxDB table': ['trainer/data/formats MAX_WIDTH'],
  'bare values of an MQTT log that wait for their rows': ['trainer/data/formats MAX_WAITING_VALUES'],
  'what stands above a CSV header': [
    'trainer/data/formats/csv MAX_RECORDS',
    'trainer/data/formats/csv MAX_PREAMBLE_BYTES',
  ],
  'names in a serial log': ['trainer/data/formats MAX_SERIAL_NAMES'],
  'a WAV file': ['trainer/data/formats MAX_WAV_CHANNELS', 'trainer/data/formats MAX_WAV_CHUNKS'],
  'a NumPy array': [
    'trainer/data/formats MAX_NPY_HEADER_BYTES',
    'trainer/data/formats MAX_NPY_ROW_BYTES',
    'trainer/data/formats MAX_FORTRAN_BYTES',
  ],
  'an Excel workbook': ['trainer/data/formats MAX_XLSX_BYTES', 'trainer/data/text MAX_UNZIPPED_BYTES'],
  'an Excel sheet': ['trainer/data/formats MAX_SHEET_ROWS', 'trainer/data/formats MAX_SHEET_COLUMNS'],
  'a `.ts` file': ['trainer/data/formats MAX_TS_VALUES', 'trainer/data/formats MAX_TS_SERIES'],
  'a CBOR file': ['trainer/data/formats MAX_CBOR_BYTES', 'trainer/data/formats MAX_CBOR_VALUES', 'schemas MAX_DEPTH'],
  'lines of `--labels`': ['trainer/data/files MAX_SPANS', 'trainer/data/files MAX_LABELS'],
  '`info.labels`': ['trainer/data/files/info-labels.ts MAX_BYTES'],
  "samples of one sensor that wait for another's": ['runtime/readings MAX_WAITING'],
  'files in a folder': ['trainer/data/files MAX_FILES'],
  'the file': ['schemas MAX_ARTIFACT_BYTES', 'schemas MAX_DEPTH'],
  layers: ['schemas MAX_LAYERS'],
  'values that a layer gives': ['schemas MAX_WIDTH'],
  'rows of the self-test': ['schemas MAX_SELF_TEST_ROWS'],
  "an input's size": ['runtime/model MAX_READING'],
  '`train --threads`': ['trainer/search/options.ts MAX_THREADS'],
  '`record --duration`': ['trainer/cli MAX_HOURS'],
  'a label of `record`': ['trainer/record MAX_LABEL_LENGTH'],
  'devices with a label of their own in `record`': ['trainer/record MAX_DEVICES'],
  'fields that `record` looks at in its first message': ['trainer/record MAX_FIELDS'],
  'a model in `deploy`': ['schemas MAX_UPDATE_MODEL_BYTES'],
  'the name of a fleet or device': ['runtime/mqtt MAX_NAME_BYTES'],
  'a configuration, key or certificate file': ['runtime/base/text-file.ts MAX_BYTES'],
};

/** Most are private to their file, so they are read from the source. */
function constant(place: string, name: string): number {
  const files = place.endsWith('.ts') ? [''] : readdirSync(join(ROOT, place)).filter((file) => file.endsWith('.ts'));
  const source = files.map((file) => textOf(join(place, file))).join('\n');
  const found = [...source.matchAll(new RegExp(`const ${name} = (.*);`, 'g'))];
  expect(found, `${name} in ${place}`).toHaveLength(1);
  return new Function(`return ${found[0][1].replace(/\b[A-Z][A-Z_]+/g, (other) => constant(place, other))}`)();
}

test('docs/reference.md gives the limits that the code has', () => {
  const stated = rowsUnder('docs/reference.md', '## Limits').map(([what, limit]) => [
    what,
    [...limit.matchAll(/(\d[\d,.e]*\d|\d)( MB)?/g)].map(
      ([, digits, mb]) => digits.replaceAll(',', '') * (mb ? 2 ** 20 : 1),
    ),
  ]);
  const coded = Object.entries(CONSTANTS).map(([what, all]) => [what, all.map((own) => constant(...own.split(' ')))]);
  expect(Object.fromEntries(stated)).toEqual(Object.fromEntries(coded));
});
