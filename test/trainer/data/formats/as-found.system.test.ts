import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { decodeArtifact } from '../../../../schemas/index.ts';
import { evaluate } from '../../../../trainer/api/evaluate.ts';
import { loadTrainingSet } from '../../../../trainer/data/dataset/load.ts';
import { trainHere } from '../../../support/every-method.ts';
import { shared } from '../../../support/shared.ts';
import { readFile, save } from './read.ts';

const found = (name: string) => shared(`data/as-found/${name}`);
const linesOf = (name: string) => readFileSync(found(name), 'utf8').split(/\r?\n/).filter(Boolean);
const cellsOf = (name: string) => linesOf(name).map((line) => line.split(','));
const [ALPHA, CIRCLE] = ['edge-impulse-alpha.00a27f0a9156.csv', 'edge-impulse-circle.3r7ufsr5.json'];

test('LIBSVM and ARFF', async () => {
  const heart = linesOf('heart_scale.libsvm').map((line) => [
    ...Array.from({ length: 13 }, (_, at) => Number(new RegExp(` ${at + 1}:(\\S+)`).exec(line)?.[1] ?? 0)),
    Number.parseInt(line, 10),
  ]);
  expect((await readFile(found('heart_scale.libsvm'))).rows).toEqual(heart);
  const cars = cellsOf('auto-mpg.arff').filter(([first]) => /^\d/.test(first));
  const { rows } = await readFile(found('auto-mpg.arff'));
  expect(rows).toHaveLength(398);
  expect(rows).toEqual(cars.map((row) => row.map((cell) => (cell === '?' ? '' : Number(cell)))));
});

test('Edge Impulse', async () => {
  const { values } = JSON.parse(linesOf(CIRCLE).join('')).payload;
  expect((await readFile(found(CIRCLE))).rows.join()).toBe(values.map((row, at) => [16 * at, ...row]).join());
  expect((await readFile(found(ALPHA))).rows).toEqual(
    cellsOf(ALPHA)
      .slice(1)
      .map((row) => row.map(Number)),
  );
  const { dataset } = await loadTrainingSet([found(ALPHA)], { window: '500ms' });
  expect(dataset.layout.stream?.window).toMatchObject({ size: 50, period: 0.01 });
});

test('Home Assistant and InfluxDB', async () => {
  const history = await readFile(found('home-assistant-history.csv'));
  expect(history.columns).toEqual(['time', 'sensor.washing_machine_power']);
  expect(history.rows).toEqual(
    cellsOf('home-assistant-history.csv')
      .slice(1)
      .map(([, state, time]) => [time, +state]),
  );
  const { columns, rows } = await readFile(found('influxdb-annotated.csv'));
  expect(columns).toEqual(['time', 'recording', 'co2_ppm', 'humidity', 'temperature', 'location']);
  const unpivoted = rows.flatMap((row) =>
    [2, 3, 4].flatMap((at) => (row[at] === '' ? [] : `${[row[0], row[at], columns[at], row[5]]}`)),
  );
  const readings = cellsOf('influxdb-annotated.csv').slice(4);
  expect(unpivoted.sort()).toEqual(readings.map((row) => `${[row[5], +row[6], row[7], row[10]]}`).sort());
});

test('the MQTT log', async () => {
  const { columns, rows, warnings } = await readFile(found('mqtt-topic-payload.log'));
  const valuesOf = (name: string) => rows.map((row) => row[columns.indexOf(name)]).filter((cell) => cell !== '');
  expect(valuesOf('BME280.Pressure')).toEqual([1007.6]);
  expect(valuesOf('Wifi.Signal')).toEqual([-51]);
  expect(valuesOf('humidity_attic_high')).toEqual([46, 46]);
  expect(valuesOf('room_humidity')).toEqual([67.3]);
  expect(valuesOf('recording').slice(2)).toEqual(['attic_high', 'attic_high', 'room']);
  expect(warnings.join()).toMatch(/4 lines of commands or discovery.*12 lines of debug/);
});

test('Arduino gestures and Sensor Logger events', async () => {
  for (const name of ['arduino-imu-flex.csv', 'arduino-imu-punch.csv']) {
    const { rows } = await readFile(found(name));
    expect(rows).toEqual(
      cellsOf(name)
        .slice(1)
        .map((row, at) => [1 + Math.floor(at / 119), ...row.map(Number)]),
    );
  }
  const { rows } = await readFile(found('sensor-logger-accelerometer.csv'), {
    labels: found('sensor-logger-annotation.csv'),
  });
  const labelAt = (seconds) => (seconds < 617.544 ? '' : seconds < 1049.31 ? 'standing' : 'walking');
  expect(rows.map((row) => row[5])).toEqual(rows.map((row) => labelAt(row[1])));
});

test.each([
  [['heart_scale.libsvm'], {}, ['+1', '-1']],
  [['influxdb-annotated.csv'], {}, ['indoor', 'outdoor']],
  [['arduino-imu-flex.csv', 'arduino-imu-punch.csv'], { window: 119 }, ['arduino-imu-flex', 'arduino-imu-punch']],
  [
    [ALPHA, CIRCLE],
    { window: '160ms', ignore: ['gyrX', 'gyrY', 'gyrZ'] },
    ['edge-impulse-alpha', 'edge-impulse-circle'],
  ],
  [['sensor-logger-accelerometer.csv'], { labels: found('sensor-logger-annotation.csv') }, ['standing', 'walking']],
])('%j trains', async (names, options, classes) => {
  const paths = names.map(found);
  const { bytes, summary } = await trainHere(paths, { ...options, tune: false });
  expect(summary.classes.toSorted()).toEqual(classes);
  const { accuracy, perClass, count } = await evaluate(save('model', bytes), paths, { labels: options.labels });
  expect(accuracy).toBeGreaterThan(Math.max(...perClass.map((own) => own.count)) / count);
});

test('the ARFF file trains a regression', async () => {
  const { bytes } = await trainHere(found('auto-mpg.arff'), { tune: false });
  expect(decodeArtifact(bytes).task).toBe('regress');
  expect(decodeArtifact(bytes).columns).toContainEqual({ input: 0, categories: ['3', '4', '5', '6', '8'] });
  expect((await evaluate(save('model', bytes), found('auto-mpg.arff'), { task: 'regress' })).r2).toBeGreaterThan(0.7);
});

test('LIBSVM on standard input reads as its file does', async () => {
  const load = fileURLToPath(new URL('../../../../dist/trainer/data/dataset/load.js', import.meta.url));
  const script = `const { loadTrainingSet } = await import(process.argv[1]);
    console.log((await loadTrainingSet(['-'], {})).dataset.features.join())`;
  const input = readFileSync(found('heart_scale.libsvm'));
  const piped = execFileSync(process.execPath, ['--input-type=module', '-e', script, load], {
    input,
    encoding: 'utf8',
  });
  expect(piped.trim()).toBe((await loadTrainingSet([found('heart_scale.libsvm')], {})).dataset.features.join());
});
