// Simulated messages as real devices send them, and the right values for each, through a broker and the real command.
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { startAedes } from '../support/broker.ts';
import { COMMAND, jsonLines, scratch, succeed } from '../support/command.ts';
import { listen, startNode, startRun, until } from '../support/live.ts';
import { rowsOf } from '../trainer/record/recording.ts';

const path = scratch();
const fileOf = (name: string) => fileURLToPath(new URL(`messages/${name}`, import.meta.url));
const SPARKPLUG = '--format sparkplug --topic spBv1.0/G/#';

/** The flags of `run`, and its results. */
const RUN: Record<string, [flags: string, results: object[], training?: string]> = {
  'android-boot-clock': ['--topic android/sensor', Array(10).fill({ label: 'move' }), '--window 4'],
  'cbor-map': ['--topic esp/+ --format cbor', [{ label: 'warm' }]],
  'hold-two-topics': [
    '--topic dev/+/temp --topic dev/+/hum --hold --join all',
    Array(3).fill({ key: 'd1', label: 'warm' }),
  ],
  'influx-line': ['--topic telegraf/+ --format influx', [{ label: 'warm', time: 1790000000000000000 }]],
  'json-bare-nan': ['--topic tele/+', [{ label: 'warm' }, { label: 'warm' }]],
  'json-lines-message': ['--topic esp/+', [{ label: 'warm' }, { label: 'cold' }]],
  'packed-int16': [
    '--topic esp/+ --format binary --layout temperature:i16le,humidity:i16le',
    [{ label: 'warm' }, { label: 'cold' }],
  ],
  'sparkplug-compressed': [SPARKPLUG, [{ key: 'G/N/pump', label: 'warm' }]],
  'sparkplug-late-names': [SPARKPLUG, Array(2).fill({ key: 'G/N/pump', label: 'warm' })],
  'victron-value-object': ['--format value --topic N/+/temperature/24/+', [{ key: 'abc', label: 'warm' }]],
};

/** The flags of `record`, its inputs, each row's device and values, and what it must say. */
const RECORD: Record<string, [flags: string, inputs: string, rows: string[], says?: RegExp]> = {
  'record-csv-silent': ['--format csv --topic esp/+', 'temperature,humidity', ['a,25.5,80', 'a,26.5,81', 'a,27.5,82']],
  'rtl433-one-topic': [
    '--topic rtl_433/+/events',
    'temperature_C',
    ['pi,4', 'pi,21', 'pi,4.5', 'pi,21.5'],
    /"id" varies within.*--key-field "id"/,
  ],
  'rtl433-one-topic by its id': [
    '--topic rtl_433/+/events --key-field id',
    'temperature_C',
    ['11,4', '22,21', '11,4.5', '22,21.5'],
  ],
  'ruuvi-raw-hex': [
    '--topic ruuvi/+/+ --layout temperature:i16be@8*0.005,humidity:u16be@10*0.0025 --layout-field data',
    'temperature,humidity',
    ['gw/tag,20,50'],
    /left out.*"rssi"/,
  ],
  'sensorlogger-two-sensors': [
    '--topic sensor-logger',
    ['accelerometer', 'gyroscope'].flatMap((sensor) => [...'xyz'].map((axis) => `${sensor}.${axis}`)).join(),
    ['1,2,9.8,,,', ',,,0.25,0.5,0.75', '2,2,9.8,,,', ',,,1.25,0.5,0.75'].map((cells) => `sensor-logger,${cells}`),
  ],
  'sparkplug-bad-quality': [
    SPARKPLUG,
    'temperature,humidity',
    ['G/N/pump,11,40', 'G/N/pump,12,40'],
    /quality.*1 rejected/s,
  ],
  'sparkplug-rebirth-flood': [
    `${SPARKPLUG} --rebirth`,
    'temperature,humidity',
    Array(5).fill('G/N/pump,11,40'),
    /left out.*"level"/,
  ],
  'sparkplug-template': [SPARKPLUG, 'temperature,humidity', ['G/N/pump,11,41', 'G/N/pump,12,42']],
  'thingsboard-gateway': ['--topic v1/gateway/telemetry', 'values.temp', ['Pump A,20.5', 'Pump B,30.5']],
  'ttn-gateway-rows': [
    '--topic v3/+/devices/+/up',
    'uplink_message.decoded_payload.temperature,uplink_message.decoded_payload.humidity',
    ['app/n1,4.5,40', 'app/n1,5.5,41'],
    /left out.*f_cnt.*rx_metadata/,
  ],
};

async function sendAll(name: string, send): Promise<void> {
  for (const { topic, payload, base64 } of jsonLines(readFileSync(fileOf(`${name}/messages.jsonl`), 'utf8')))
    await send(topic, payload ?? Buffer.from(base64, 'base64'));
}

test('every case is in a table', () => {
  expect(Object.keys({ ...RUN, ...RECORD })).toEqual(expect.arrayContaining(readdirSync(fileOf(''))));
});

test.each(Object.keys(RUN))('run: %s', async (name) => {
  const [flags, results, training] = RUN[name];
  const model = path(`${name}.msgpack`);
  await succeed(
    'train',
    fileOf(`${name}/train.csv`),
    '--no-tune',
    '--threads',
    '1',
    '-o',
    model,
    ...(training?.split(' ') ?? []),
  );
  const { url } = await startAedes();
  const { send, take } = await listen(url);
  const run = await startRun(model, url, '--no-status', ...flags.split(' '));
  await sendAll(name, send);
  expect(await take(results.length)).toMatchObject(results);
  expect(await run.stop()).toMatchObject({ results: results.length });
});

test.each(Object.keys(RECORD))('record: %s', async (name) => {
  const [flags, inputs, rows, says = /recorded/] = RECORD[name];
  const output = path(`${name}.csv`);
  const { url } = await startAedes();
  const { send, messages: commands } = await listen(url, 'spBv1.0/+/NCMD/#');
  const args = ['--broker', url, '--label', 'a', '-o', output, '--count', `${rows.length}`, ...flags.split(' ')];
  const recording = startNode([COMMAND, 'record', ...args]);
  await recording.logged('ready');
  await sendAll(name.split(' ')[0], send);
  await until(() => expect(recording.child.exitCode, recording.output.stderr).toBe(0), 10_000);
  const written = rowsOf(output);
  expect(Object.keys(written[0]).slice(3, -1).join()).toBe(inputs);
  expect(written.map((row) => [row.device, ...Object.values(row).slice(3, -1)].join())).toEqual(rows);
  expect(recording.output.stderr).toMatch(says);
  expect(commands).toEqual([]);
});
