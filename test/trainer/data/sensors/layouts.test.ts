// Simulated recordings in the layouts of apps, archives and dashboards: what is read, and what is said.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TwinedgeError } from '../../../../schemas/errors.ts';
import { loadTrainingSet, readExamples } from '../../../../trainer/data/dataset/load.ts';
import { scratch } from '../../../support/command.ts';

const path = scratch();
const EPOCH = 1_790_000_000;
let folders = 0;

const range = (count: number) => [...Array(count).keys()];
const wave = (i: number, k = 0) => Number(Math.sin(1.3 * i + k).toFixed(3));
const lines = (header: string, count: number, row: (i: number) => unknown) =>
  `${[...(header ? [header] : []), ...range(count).map(row)].join('\n')}\n`;
const xyz = (count = 32, step = 0.02, start = EPOCH) =>
  lines('time,x,y,z', count, (i) => [(start + i * step).toFixed(3), wave(i), wave(i, 1), wave(i, 2)]);
const labelOf = (i: number, count = 32) => (i < count / 2 ? 'a' : 'b');
const each = (names: string[], files: (name: string) => object) => Object.assign({}, ...names.map(files));
const series = (count = 6, size = 16) =>
  lines('', count, (row) =>
    range(size)
      .map((i) => wave(i, row))
      .join(' '),
  );

async function load(files: Record<string, string>, options = {}, only = '') {
  const folder = path(`${++folders}`);
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(`${folder}/${name}`), { recursive: true });
    writeFileSync(`${folder}/${name}`, text);
  }
  const warnings = [];
  const labels = options.labels && `${folder}/${options.labels}`;
  const paths = [`${folder}/${only}`];
  const { dataset, description } = await loadTrainingSet(paths, {
    ...options,
    labels,
    onWarning: (text) => warnings.push(text),
  });
  return { paths, labels, dataset, said: [...warnings, description].join('\n') };
}

/** Trains on a folder with these files, and checks that a model reads it again in the same way. */
async function read(files: Record<string, string>, options = {}, only = '') {
  const { paths, labels, dataset, said } = await load(files, options, only);
  const counts = {};
  const { splitBy, timeUnit } = options;
  const count = (_, label) => Object.assign(counts, { [label]: (counts[label] ?? 0) + 1 });
  await readExamples(paths, dataset.layout, count, {
    labels,
    timeUnit,
    splitBy: splitBy === 'none' ? splitBy : undefined,
  });
  const trained = dataset.classes.map((name, at) => [name, dataset.labels.filter((own) => own === at).length]);
  expect(counts).toEqual(Object.fromEntries(trained));
  return { ...dataset.layout, dataset, counts, said };
}

const both = (a: string, b: string) => [a, b].flatMap((sensor) => [...'xyz'].map((axis) => `${sensor}.${axis}`));
const W = { window: 8 };

const CASES: Record<string, [files: object, options: object, found: object, said?: RegExp, only?: string]> = {
  "an app's export folders, with metadata and slow sensors": [
    each(['walk-2026-01-05_10-00-00', 'walk-2026-01-05_11-00-00', 'run-2026-01-05_12-00-00'], (name) => ({
      [`${name}/Accelerometer.csv`]: xyz(),
      [`${name}/Gyroscope.csv`]: xyz(16, 0.04),
      [`${name}/Location.csv`]: `time,latitude\n${EPOCH},1.5\n`,
      [`${name}/Metadata.csv`]: 'version,device name\n3,phone\n',
      [`${name}/Steps.csv`]: `time,steps\n${EPOCH},1\n`,
      [`${name}/meta/time.csv`]: 'event,time\nSTART,0\n',
    })),
    W,
    { inputs: both('Accelerometer', 'Gyroscope'), counts: { walk: 8, run: 4 }, readings: { lead: 0, maxAge: 1 } },
    /skipped as metadata.*Metadata.csv.*left out 6 files.*Location.csv.*Steps.csv/s,
  ],
  'a folder of recordings for each class': [
    each(['sit/01', 'sit/02', 'jog/03'], (name) => ({ [`${name}/acc.csv`]: xyz(), [`${name}/gyro.csv`]: xyz() })),
    W,
    { counts: { sit: 8, jog: 4 } },
  ],
  'a folder for each sensor': [
    each(['sit', 'jog'], (name) => ({ [`acc/${name}.csv`]: xyz(), [`gyro/${name}.csv`]: xyz() })),
    W,
    { inputs: both('acc', 'gyro'), counts: { sit: 4, jog: 4 } },
  ],
  'a sensor that is ignored': [
    each(['sit', 'jog'], (name) => each(['acc', 'gyro', 'mag'], (sensor) => ({ [`${name}_${sensor}.csv`]: xyz() }))),
    { ...W, ignore: ['gyro', 'mag.z'] },
    { inputs: both('acc', 'mag').slice(0, 5) },
  ],
  'labels from a part of the name': [
    each(['A-squat-heavy1', 'B-squat-light2', 'A-row-heavy3'], (name) => ({
      [`${name}_Accelerometer_12.500Hz.csv`]: xyz(16, 0.08),
      [`${name}_Gyroscope_25.000Hz.csv`]: xyz(32, 0.04),
    })),
    { ...W, labelPattern: '^[A-Z]-([a-z]+)' },
    { counts: { squat: 8, row: 4 }, readings: { lead: 1 } },
  ],
  'simultaneous files of unknown names are not joined unasked': [
    each(['sit', 'jog'], (name) => ({ [`${name}/left.csv`]: xyz(), [`${name}/right.csv`]: xyz() })),
    W,
    { inputs: ['x', 'y', 'z'], counts: { sit: 8, jog: 8 } },
    /left.csv and .*right.csv cover the same times.*--split-by file.*--split-by none/,
  ],
  'but when asked': [
    each(['sit', 'jog'], (name) => ({ [`${name}_left.csv`]: xyz(), [`${name}_right.csv`]: xyz() })),
    { ...W, splitBy: 'file' },
    { inputs: both('left', 'right'), counts: { sit: 4, jog: 4 } },
  ],
  'classes that are named like sensors': [
    { 'light.csv': xyz(32, 0.02, 0), 'pressure.csv': xyz(32, 0.02, 0), 'acceleration.csv': xyz(32, 0.02, 0) },
    { ...W, splitBy: 'none' },
    { counts: { light: 4, pressure: 4, acceleration: 4 } },
  ],
  'files without times, row by row': [
    each(['sit', 'jog'], (name) => each(['acc', 'gyro'], (sensor) => ({ [`${sensor}_${name}.txt`]: series(32, 3) }))),
    { ...W, sampleRate: 50 },
    { stream: { window: { period: 0.02 } }, counts: { sit: 4, jog: 4 } },
    /inputs {5}6 /,
  ],
  'a file for each axis, a window in each row, and a file of labels': [
    {
      ...each([...'xyz'], (axis) => ({ [`signals/body_acc_${axis}_train.txt`]: series() })),
      'y_train.txt': '1\n1\n2\n2\n2\n5\n',
    },
    { window: 'row', labels: 'y_train.txt' },
    {
      inputs: ['body_acc_x', 'body_acc_y', 'body_acc_z'],
      stream: { window: { size: 16 } },
      counts: { 1: 2, 2: 3, 5: 1 },
    },
    undefined,
    'signals',
  ],
  'windows in rows, with the class first and channels that take turns': [
    { 'a.txt': lines('', 6, (row) => [row % 2, ...range(12).map((i) => wave(i, row))]) },
    { window: 'row', channels: 3 },
    { inputs: ['c0', 'c1', 'c2'], stream: { window: { size: 4 } }, counts: { 0: 3, 1: 3 } },
  ],
  'windows in rows, with named channels': [
    {
      'a.csv': lines('time,x0,x1,x2,y0,y1,y2,label', 4, (row) => [
        row,
        ...range(6).map((i) => wave(i, row)),
        labelOf(row, 4),
      ]),
    },
    { window: 'row' },
    { inputs: ['x', 'y'], stream: { window: { size: 3 } }, counts: { a: 2, b: 2 } },
  ],
  'a sensor field in each recording, with clocks that start again': [
    {
      'log.csv': lines('trial,t,type,x,y,z,label', 128, (i) => [
        i >> 6,
        ((i % 64) >> 1) / 50,
        i % 2 ? 'gyr' : 'acc',
        wave(i),
        wave(i, 1),
        wave(i, 2),
        labelOf(i, 128),
      ]),
    },
    W,
    { inputs: both('acc', 'gyr'), readings: { splitBy: 'type' }, counts: { a: 4, b: 4 } },
  ],
  "an app's JSON, with a row of metadata and one sensor after the other": [
    each(['sit', 'jog'], (name) => ({
      [`${name}.json`]: JSON.stringify([
        ...['Accelerometer', 'Gyroscope', 'Location'].flatMap((sensor) =>
          range(32).map((i) => ({ sensor, time: `${EPOCH}${`${20 * i}`.padStart(3, '0')}000000`, x: `${wave(i)}` })),
        ),
        { sensor: 'Metadata', version: '3', platform: 'ios' },
      ]),
    })),
    W,
    { inputs: ['Accelerometer.x', 'Gyroscope.x'], counts: { sit: 4, jog: 4 } },
    /left out the rows of 2 other sensors: Location, Metadata/,
  ],
  'files without a header, whose clock of nanoseconds goes back': [
    each(['accel', 'gyro'], (sensor) => ({
      [`${sensor}/data_16_${sensor}.txt`]: lines(
        '',
        64,
        (i) => `16,${labelOf(i, 64)},${(i < 32 ? 9e13 : 8e13) + 5e7 * i},${wave(i)},${wave(i, 1)};`,
      ),
    })),
    { ...W, label: ['column 2'] },
    { inputs: ['accel.column 4', 'accel.column 5', 'gyro.column 4', 'gyro.column 5'], counts: { a: 4, b: 4 } },
    /every 0.05 s/,
  ],
  'numbered series stay recordings': [
    {
      'log.csv': lines('series,time,value,label', 64, (i) => [
        `pump${i >> 5}`,
        EPOCH + (i % 32),
        wave(i),
        labelOf(i % 32),
      ]),
    },
    W,
    { inputs: ['value'], readings: undefined, counts: { a: 4, b: 4 } },
    /taken for no sensors.*--split-by "series"/,
  ],
  'classes in a column that could name sensors': [
    { 'log.csv': lines('time,value,type', 64, (i) => [EPOCH + i, wave(i), i & 8 ? 'acceleration' : 'braking']) },
    W,
    { inputs: ['value'], counts: { acceleration: 4, braking: 4 } },
  ],
  'places in a labelled table': [
    { 'log.csv': lines('time,name,value,label', 32, (i) => [EPOCH + i, i % 2 ? 'hall' : 'roof', wave(i), labelOf(i)]) },
    {},
    { inputs: ['name', 'value'] },
    /--split-by "name"/,
  ],
  'a slow sensor in the rows of a fast one': [
    {
      'log.csv': lines('time,x,temp,label', 160, (i) => [i / 50, wave(i), i % 20 ? '' : 20 + wave(i), labelOf(i, 160)]),
    },
    W,
    { inputs: ['x', 'temp'], counts: { a: 10, b: 10 } },
  ],
  'values that are merely missing': [
    {
      'log.csv': lines('time,u,v,label', 200, (i) => [i, wave(i), wave(i * i) > -0.3 ? '' : wave(i), labelOf(i, 200)]),
    },
    {},
    { readings: undefined, counts: { a: 100, b: 100 } },
    /v are often empty.*--hold/,
  ],
  'changes that are held at a rate': [
    { 'log.csv': 'time,u,v,label\n0,1,5,a\n3,2,,a\n16,,6,b\n31,3,,b\n' },
    { ...W, hold: true, sampleRate: 1 },
    { readings: { period: 1 }, counts: { a: 2, b: 2 } },
  ],
  'a device field': [
    { 'log.csv': lines('time,unit,x,label', 64, (i) => [i >> 1, i % 2 ? 11 : 22, wave(i), labelOf(i, 64)]) },
    { ...W, keyField: 'unit' },
    { inputs: ['x'], readings: { keyField: 'unit' }, counts: { a: 4, b: 4 } },
  ],
  'a list for each sensor in JSON batches': [
    each(['sit', 'jog'], (name) => ({
      [`${name}.jsonl`]: lines('', 8, (i) => {
        const rows = range(4).map((k) => ({ x: wave(4 * i + k), y: wave(k), z: wave(i) }));
        return JSON.stringify({ imu: { Timestamp: 5000 + 77 * i, ArrayAcc: rows, ArrayGyro: rows } });
      }),
    })),
    W,
    { inputs: both('ArrayAcc', 'ArrayGyro'), stream: { window: { unit: 0.001 } }, counts: { sit: 4, jog: 4 } },
  ],
  'an array for each channel, with a rate': [
    {
      'log.jsonl': lines('', 4, (i) =>
        JSON.stringify({
          ts: 1000 * EPOCH + 80 * i,
          rate: 100,
          u: range(8).map(wave),
          v: range(8),
          label: labelOf(i, 4),
        }),
      ),
    },
    W,
    { inputs: ['u', 'v'], stream: { window: { period: 0.01 } }, counts: { a: 2, b: 2 } },
  ],
  'readings, not the gateways that heard them': [
    {
      'log.jsonl': lines('', 8, (i) =>
        JSON.stringify({
          temp: wave(i),
          rx_metadata: [
            { rssi: -70, snr: 9 },
            { rssi: -71, snr: 8 },
          ],
          label: labelOf(i, 8),
        }),
      ),
    },
    {},
    { inputs: ['temp'], counts: { a: 4, b: 4 } },
  ],
  'counters, addresses and versions': [
    {
      'log.csv': lines('ENERGY.Total,ENERGY.Power,energy,IP Address,fw,f_cnt,label', 32, (i) => [
        (i >> 2) / 10,
        wave(i),
        wave(i) ** 2,
        `10.0.0.${i % 2}`,
        1.2,
        i,
        labelOf(i),
      ]),
    },
    {},
    { inputs: ['ENERGY.Power', 'energy'] },
    /Total \(an energy counter\), IP Address \(an address\), fw \(a version\), f_cnt \(a counter\)/,
  ],
  'a first column that counts the rows': [
    each(['sit', 'jog'], (name) => ({ [`${name}.csv`]: lines('', 32, (i) => [i, wave(i), wave(i, 1)]) })),
    W,
    { inputs: ['column 2', 'column 3'] },
  ],
  'a first column that may be the class': [
    { 'wine.data': lines('', 30, (i) => [1 + (i % 3), wave(i), wave(i, 1), 500 + (i % 19)]) },
    {},
    { roles: { label: ['column 4'] } },
    /"column 1" looks like the class.*--label "column 1" or --label "column 4"/,
  ],
  'whole readings in the last column of a stream': [
    each(['sit', 'jog'], (name) => ({ [`${name}.csv`]: lines('r,g,b', 32, (i) => [i % 7, i % 5, i % 3]) })),
    W,
    { inputs: ['r', 'g', 'b'], counts: { sit: 4, jog: 4 } },
  ],
  'labels by recording': [
    {
      'x.csv': lines('series_id,u', 32, (i) => [i >> 3, wave(i)]),
      'y.csv': 'series_id,group_id,surface\n0,9,wood\n1,9,tile\n2,8,wood\n3,8,wood\n',
    },
    { ...W, labels: 'y.csv' },
    { counts: { wood: 3, tile: 1 } },
  ],
  'labels by file, without a header': [
    { 'c/1.csv': xyz(), 'c/2.csv': xyz(), 'c/3.csv': xyz(), 'y.csv': 'c/1.csv,sit\nc/2.csv,jog\n' },
    { ...W, labels: 'y.csv' },
    { counts: { sit: 4, jog: 4 } },
    /has no label for .*3.csv.*3.csv gives 0 windows from 32 rows/s,
  ],
  'names by row, without a header': [
    { 'x.txt': series(4, 3), 'y.txt': 'sit\njog\nsit\nsit\n' },
    { labels: 'y.txt' },
    { counts: { sit: 3, jog: 1 } },
  ],
  'ranges of samples in info.labels': [
    {
      'training/a.csv': xyz(),
      'info.labels': JSON.stringify({
        files: [
          {
            path: 'training/a.csv',
            label: {
              type: 'multi-label',
              labels: [
                { label: 'sit', startIndex: 0, endIndex: 7 },
                { label: 'jog', startIndex: 8, endIndex: 31 },
              ],
            },
          },
        ],
      }),
    },
    W,
    { counts: { sit: 1, jog: 3 } },
  ],
  'a clock that may count milliseconds': [
    { 'log.csv': lines('time,x,y,z,label', 32, (i) => [20 * i, wave(i), wave(i, 1), wave(i, 2), labelOf(i)]) },
    W,
    { stream: { window: { period: 20 } } },
    /read as seconds.*--time-unit/,
  ],
  'and that does': [
    { 'log.csv': lines('time,x,label', 32, (i) => [20 * i, wave(i), labelOf(i)]) },
    { window: '160ms', timeUnit: 'ms' },
    { stream: { window: { size: 8, unit: 0.001 } } },
  ],
  'hours of the last century in milliseconds': [
    { 'log.csv': lines('time,x,label', 32, (i) => [6e11 + 3_600_000 * i, wave(i), labelOf(i)]) },
    W,
    { stream: { window: { period: 3600 } } },
  ],
  'a second file in another unit, and a third at another rate': [
    { 'a.csv': xyz(32, 0.02, 0), 'b.csv': xyz(32, 20, 0), 'c.csv': xyz(64, 0.005, 0) },
    { ...W, labelFrom: 'name' },
    { counts: { a: 4, b: 4 } },
    /b.csv: "time" is read as ms.*c.csv has a sample every 0.005 s, 4 times faster/s,
  ],
};

test.each(Object.keys(CASES))('%s', async (name) => {
  const [files, options, found, said = /rows/, only] = CASES[name];
  const result = await read(files, options, only);
  expect(result).toMatchObject(found);
  expect(result.said).toMatch(said);
});

test.each([
  [
    { 'a/acc.csv': xyz(), 'a/gyro.csv': xyz(32, 0.02, 5) },
    { labelFrom: 'folder' },
    /never all have a value at one time/,
  ],
  [{ 'a/acc.csv': xyz(), 'a/gyro.csv': xyz(), 'b/acc.csv': xyz() }, {}, /b\/acc.csv lacks the column.*gyro.x/],
  [
    { 'a/acc.txt': series(32, 3), 'a/gyro.txt': series(64, 3) },
    { labelFrom: 'folder' },
    /has 32 rows and .* has 64 rows, and no time/,
  ],
  [
    { 'a/acc.csv': xyz(), 'a/gyro.csv': `${xyz(30)}${EPOCH + 0.6},1,oops,1\n` },
    { labelFrom: 'folder' },
    /gyro.csv, line 32, column "gyro.y": "oops"/,
  ],
  [{ 'x.txt': series(32, 3), 'y.txt': '1\n2\n1\n' }, { labels: 'y.txt' }, /y.txt has 3 labels for 32 rows/],
  [{ 'a.csv': xyz() }, { labelPattern: '(' }, /is no regular expression/],
  [{ 'a.csv': xyz() }, { labelPattern: 'walk|run' }, /finds no label/],
  [{ 'a.csv': xyz() }, { splitBy: 'kind' }, /--split-by: .* has no column "kind"/],
  [{ 'a.txt': series() }, { window: 'row', channels: 3, labelFrom: 'name' }, /--channels is 3, but .* 16 samples/],
])('refuses %#', async (files, options, message) => {
  await expect(read(files, { ...W, ...options })).rejects.toThrow(message);
});

test('sensors that stand one after another are joined exactly, however long', async () => {
  const count = 20_000;
  const block = (sensor: string, step: number) =>
    lines('', count / step, (i) => [EPOCH + (i * step) / 50, sensor, i * step, i * step < count / 2 ? 'a' : 'b']);
  const { dataset } = await read(
    { 'log.csv': `time,sensor,value,label\n${block('acc', 1)}${block('gyro', 4)}` },
    { keep: ['acc'] },
  );
  expect([...dataset.features]).toEqual(range(count).flatMap((i) => [i, i - (i % 4)]));
});

test('any JSON, list of labels or mix of sensors is read or refused with a message', async () => {
  const key = fc.constantFrom('x', 'y', 'time', 'rate', 'acc', 'gyro', 'sensor', 'files', 'path', 'label', 'labels');
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 4 },
      fc.oneof(fc.integer({ min: -1, max: 9 }), key, fc.constantFrom(null, 'a.csv', 1e300)),
      fc.array(tie('tree'), { maxLength: 6 }),
      fc.dictionary(key, tie('tree'), { maxKeys: 4 }),
    ),
  }));
  const documents = fc.array(fc.dictionary(key, tree), { minLength: 1, maxLength: 4 });
  const cell = fc.constantFrom('', '0', '1', '2.5', '1e12', 'acc', 'gyro', 'a/acc', 'a.csv', 'NaN');
  const header = fc.shuffledSubarray(['time', 'sensor', 'value', 'x', 'file', 'label', 'recording'], { minLength: 1 });
  const table = header.chain((names) =>
    fc
      .array(fc.array(cell, { minLength: names.length, maxLength: names.length }), { maxLength: 12 })
      .map((rows) => `${[names, ...rows].join('\n')}\n`),
  );
  const flags = fc.constantFrom(
    { window: 2 },
    { window: 'row' },
    { hold: true },
    { splitBy: 'sensor' },
    { splitBy: 'file' },
  );
  const calls = fc.oneof(
    documents.map((all) => [
      { 'a.jsonl': all.map((one) => JSON.stringify(one)).join('\n') },
      { window: 2, labelFrom: 'name' },
    ]),
    documents.map(([one]) => [{ 'a.csv': xyz(), 'info.labels': JSON.stringify(one) }, W]),
    table.map((text) => [{ 'a.csv': xyz(8), 'y.csv': text }, { labels: 'y.csv' }]),
    fc.tuple(table, flags).map(([text, options]) => [{ 'a.csv': text }, options]),
    fc.tuple(table, table, flags).map(([acc, gyro, options]) => [{ 'acc.csv': acc, 'gyro.csv': gyro }, options]),
  );
  await fc.assert(
    fc.asyncProperty(calls, async ([files, options]) => {
      const failure = await load(files, options).then(
        () => undefined,
        (error) => error,
      );
      if (failure) expect(failure, failure.stack).toBeInstanceOf(TwinedgeError);
    }),
    { seed: 1, numRuns: 400 },
  );
}, 120_000);
