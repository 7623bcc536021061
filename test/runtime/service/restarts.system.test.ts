import { writeFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { loadModel } from '../../../runtime/model/model.ts';
import { startMosquitto } from '../../support/broker.ts';
import { COMMAND, scratch } from '../../support/command.ts';
import { collect, feed, range, readyService } from '../../support/delivery.ts';
import { modelOf } from '../../support/fleet.ts';
import { listen, predictionOf, readings, startNode, startRun, until } from '../../support/live.ts';

const path = scratch();
const [SIZE, HOP] = [8, 4];
const VERSIONS = ['5', '3.1.1'];
const ROWS = readings(30_000);
let table: Awaited<ReturnType<typeof modelOf>>;
let windowed: typeof table;

beforeAll(async () => {
  table = await modelOf(path, 'table', ['a', 'b']);
  windowed = await modelOf(path, 'windowed', ['a', 'b'], { window: SIZE, hop: HOP });
});

const bothModels = (prefix: string) => [
  { name: 'rows', model: table.file, topics: ['in/+'], out: `twinedge/${prefix}/rows/{key}` },
  { name: 'windows', model: windowed.file, topics: ['in/+'], out: `twinedge/${prefix}/windows/{key}` },
];

/** The numbers of the samples that the results end on, without repeats. */
const endsOf = (results) => [...new Set(results.map(({ time }) => Math.round(time * 10)))];
const windowEnds = (sent: number) => range(Math.floor((sent - SIZE) / HOP) + 1).map((at) => SIZE - 1 + HOP * at);

async function windowPredictions(sent: number) {
  const model = await loadModel(windowed.bytes);
  return windowEnds(sent).map((end) =>
    model.predict(ROWS.slice(end + 1 - SIZE, end + 1).flatMap(({ a, b }) => [a, b])),
  );
}

test('20 restarts of the broker lose no row and no window, under either protocol', async () => {
  const broker = await startMosquitto(['persistence true']);
  const results = await collect(broker.url);
  const services = [];
  for (const mqttVersion of VERSIONS) {
    const settings = { broker: broker.url, mqttVersion, clientId: `v${mqttVersion}`, models: bothModels(mqttVersion) };
    services.push(await readyService(settings));
  }
  const sensor = await feed(broker.url, 'in/x', (at) => ROWS[at], 10);
  for (let restart = 1; restart <= 20; restart++) {
    await broker.stop();
    await broker.start();
    for (const { counters } of services) await until(() => expect(counters.reconnects).toBeGreaterThanOrEqual(restart));
    // With no time to catch up, the backlog would pass the 1,000 messages that Mosquitto queues.
    const due = sensor.sent() - 50;
    for (const version of VERSIONS) {
      await until(() => expect(results.on(`twinedge/${version}/rows`).length).toBeGreaterThan(due));
    }
  }
  const sent = await sensor.end();
  expect(sent).toBeGreaterThan(200);
  expect(broker.log()).not.toContain('being dropped');
  const expected = await windowPredictions(sent);
  for (const version of VERSIONS) {
    await until(() => expect(endsOf(results.on(`twinedge/${version}/rows`))).toEqual(range(sent)));
    await until(() => expect(endsOf(results.on(`twinedge/${version}/windows`))).toEqual(windowEnds(sent)));
    const byTime = new Map(results.on(`twinedge/${version}/windows`).map((result) => [result.time, result]));
    expect([...byTime.values()].map(predictionOf)).toEqual(expected);
  }
  expect(broker.log()).toMatch(/as v5 \(p5, c0.*as v3.1.1 \(p2, c0/s);
  expect(broker.log()).not.toContain('as v5 (p2');
});

test.each(VERSIONS)('20 clean restarts under MQTT %s lose nothing and repeat nothing', async (mqttVersion) => {
  const { url } = await startMosquitto(['set_tcp_nodelay true']);
  const results = await collect(url);
  const settings = { broker: url, mqttVersion, state: path(`clean-${mqttVersion}`), models: bothModels('m') };
  let service = await readyService(settings);
  const sensor = await feed(url, 'in/x', (at) => ROWS[at]);
  let duplicates = 0;
  for (let restart = 0; restart < 20; restart++) {
    await until(() => expect(service.counters.received).toBeGreaterThan(10));
    await service.stop();
    duplicates += service.counters.duplicates;
    expect(service.log()).not.toContain('warning');
    const before = sensor.sent();
    await until(() => expect(sensor.sent()).toBeGreaterThan(before + 2));
    service = await readyService(settings);
  }
  const sent = await sensor.end();
  const expected = await windowPredictions(sent);
  await until(() => expect(results.on('twinedge/m/windows').map(predictionOf)).toEqual(expected));
  await until(() =>
    expect(results.on('twinedge/m/rows').map(({ time }) => Math.round(time * 10))).toEqual(range(sent)),
  );
  expect(duplicates).toBe(0);
});

test.each([
  ['5', { state: 'killed' }],
  ['3.1.1', { clientId: 'killed' }],
])('kill -9 under MQTT %s with %o loses no row, and only open windows', async (mqttVersion, session) => {
  const { url } = await startMosquitto(['max_queued_messages 0']);
  const results = await collect(url);
  const config = path(`killed-${mqttVersion}.json`);
  writeFileSync(config, JSON.stringify({ broker: url, mqttVersion, ...session, models: bothModels('m') }));
  async function start() {
    const run = startNode([COMMAND, 'run', '--config', config]);
    await run.logged('ready');
    return run;
  }
  let run = await start();
  const sensor = await feed(url, 'in/x', (at) => ROWS[at]);
  const kills = 3;
  for (let kill = 0; kill < kills; kill++) {
    const seen = results.messages.length;
    await until(() => expect(results.messages.length).toBeGreaterThan(seen + 30));
    run.child.kill('SIGKILL');
    await run.ended;
    run = await start();
  }
  const sent = await sensor.end();
  await until(() => expect(endsOf(results.on('twinedge/m/rows'))).toEqual(range(sent)));
  await until(() => expect(Math.max(...endsOf(results.on('twinedge/m/windows')))).toBeGreaterThanOrEqual(sent - SIZE));
  const ends = endsOf(results.on('twinedge/m/windows')).sort((one, other) => one - other);
  const gaps = ends.map((end, at) => end - (ends[at - 1] ?? SIZE - 1)).filter((step) => step > HOP);
  expect(gaps.length).toBeLessThanOrEqual(kills);
  expect(Math.max(0, ...gaps)).toBeLessThan(SIZE + HOP);
});

test.each([
  ['on disk', ['--state', path('unsent')]],
  ['unacknowledged', ['--client-id', 'unsent']],
])('results that no broker has taken are %s, and outlast kill -9', async (where, session) => {
  const [input, output] = [await startMosquitto(), await startMosquitto(['persistence true'])];
  const results = await collect(output.url);
  await output.stop();
  const flags = ['--topic', 'in', '--out-broker', output.url, '--metrics', '0', ...session];
  const run = await startRun(table.file, input.url, ...flags);
  const peer = await listen(input.url);
  for (const row of ROWS.slice(0, 50)) await peer.send('in', row);
  const metrics = `${/http:\S+/.exec(run.output.stderr)[0]}/metrics`;
  await until(async () => expect(await (await fetch(metrics)).text()).toContain('twinedge_queued_results 50'));
  run.child.kill('SIGKILL');
  await run.ended;
  await output.start();
  const again = await startRun(table.file, input.url, ...flags);
  await until(() => expect(endsOf(results.on(''))).toEqual(range(50)));
  expect(await again.stop()).toMatchObject({ received: where === 'on disk' ? 0 : 50, published: 50 });
});

test.each(VERSIONS)('under MQTT %s, what the broker sends again after a restart is read once', async (mqttVersion) => {
  const [input, output] = [await startMosquitto(['persistence true']), await startMosquitto(['persistence true'])];
  const results = await collect(output.url);
  await output.stop();
  const settings = { broker: input.url, outBroker: output.url, mqttVersion, clientId: 'edge' };
  const { counters } = await readyService({ ...settings, model: table.bytes, topics: ['in'] });
  const before = await listen(input.url);
  for (const _ of range(3)) await before.send('in', { a: 1, b: 1 });
  await until(() => expect(counters.results).toBe(3));
  await input.stop();
  await Promise.all([input.start(), output.start()]);
  await (await listen(input.url)).send('in', { time: 7, a: 1, b: 1 });
  await until(() => expect(results.on('').at(-1)?.time).toBe(7));
  expect(counters).toMatchObject({ received: 4, reconnects: 1 });
});

test('saved windows are restored once, and not again after a crash', async () => {
  const { url } = await startMosquitto();
  const results = await collect(url);
  const peer = await listen(url, 'none');
  const start = () => startRun(windowed.file, url, '--topic', 'in', '--state', path('once'));
  let run = await start();
  await peer.send('in', ROWS.slice(0, 6));
  await run.stop();
  run = await start();
  run.child.kill('SIGKILL');
  await run.ended;
  run = await start();
  await peer.send('in', ROWS.slice(6, 14));
  await run.stop();
  await until(() => expect(endsOf(results.on(''))).toEqual([13]));
});

test.each([
  ['5', { state: path('haunted'), status: false }],
  ['5', { clientId: 'haunted' }],
  ['3.1.1', { clientId: 'haunted' }],
])('under MQTT %s with %o, a filter that has left the settings leaves the session', async (mqttVersion, session) => {
  const { url, log } = await startMosquitto(['log_type all']);
  const peer = await listen(url);
  const settings = { model: table.bytes, broker: url, mqttVersion, ...session };
  await (await readyService({ ...settings, topics: ['in/#'] })).stop();
  await peer.send('in/old/x', ROWS[0]);
  await peer.send('in/x', ROWS[1]);
  const service = await readyService({ ...settings, topics: ['in/+'] });
  await until(() => expect(log()).toMatch(/UNSUBSCRIBE.*\n.*in\/#/));
  await peer.send('in/old/x', ROWS[2]);
  await peer.send('in/x', ROWS[3]);
  expect(endsOf(await peer.take(2))).toEqual([1, 3]);
  await service.stop();
  expect(service.counters).toMatchObject({ received: 3, ignored: 1 });
});
