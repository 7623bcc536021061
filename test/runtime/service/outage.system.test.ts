import { execFileSync } from 'node:child_process';
import { readdirSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { startMosquitto } from '../../support/broker.ts';
import { COMMAND, scratch } from '../../support/command.ts';
import { collect, range, readyService } from '../../support/delivery.ts';
import { modelOf } from '../../support/fleet.ts';
import { listen, startNode, startRun, until } from '../../support/live.ts';

const path = scratch();
let table: Awaited<ReturnType<typeof modelOf>>;

// Loaded into the service, to report its memory after a full collection.
const PROBE = `process.on('SIGUSR2', async () => {
  for (let i = 0; i < 3; i++) await new Promise((resolve) => setTimeout(resolve, 20, gc()));
  const { heapUsed, external } = process.memoryUsage();
  console.error('memory', heapUsed + external);
});`;

beforeAll(async () => {
  table = await modelOf(path, 'table', ['a', 'b']);
});

const rowsFrom = (first: number, count: number) => range(count).map((at) => ({ time: first + at, a: at % 3, b: 1 }));
const timesOf = (results) => results.map(({ time }) => time);

function outboxFiles(state: string) {
  const names = readdirSync(path(state, 'outbox')).map((name) => path(state, 'outbox', name));
  return names.map((name) => ({ name, size: statSync(name).size })).sort((one, other) => other.size - one.size);
}

/** Two brokers. The second is down, and has a session that will collect the results. */
async function outage() {
  const [input, output] = [await startMosquitto(), await startMosquitto(['persistence true', 'max_queued_messages 0'])];
  const results = await collect(output.url);
  await output.stop();
  return { input, output, results, peer: await listen(input.url) };
}

test('100,000 results wait on disk for the output broker, and then arrive in order for each key', async () => {
  const { input, output, results, peer } = await outage();
  writeFileSync(path('probe.mjs'), PROBE);
  const node = ['--expose-gc', '--import', pathToFileURL(path('probe.mjs')).href];
  const flags = ['--topic', 'in/+', '--out-broker', output.url, '--state', path('long'), '--metrics', '0'];
  const run = startNode([...node, COMMAND, 'run', table.file, '--broker', input.url, ...flags]);
  await run.logged('ready');
  const health = `${/http:\S+/.exec(run.output.stderr)[0]}/health`;
  const memory = [];
  for (const [from, to] of [
    [0, 1],
    [1, 10],
  ]) {
    for (let round = from; round < to; round++) {
      for (const key of range(10)) await peer.send(`in/${key}`, rowsFrom(1000 * round, 1000));
    }
    await until(async () => expect(await (await fetch(health)).json()).toMatchObject({ queued: 10_000 * to }));
    run.child.kill('SIGUSR2');
    await run.logged('memory', memory.length + 1);
    memory.push(Number([...run.output.stderr.matchAll(/memory (\d+)/g)].at(-1)[1]));
  }
  const stored = outboxFiles('long').reduce((sum, { size }) => sum + size, 0);
  expect(memory[1] - memory[0]).toBeLessThan(stored / 4);

  await output.start();
  await until(() => expect(results.messages.length).toBe(100_000), 100_000);
  for (const key of range(10)) expect(timesOf(results.on(`twinedge/${key}`))).toEqual(range(10_000));
  expect(await run.stop()).toMatchObject({ results: 100_000, published: 100_000, dropped: 0 });
  expect(peer.messages).toEqual([]);
});

test('a torn outbox file costs only its torn result', async () => {
  const { input, output, results, peer } = await outage();
  const settings = {
    model: table.bytes,
    broker: input.url,
    topics: ['in'],
    outBroker: output.url,
    state: path('torn'),
  };
  const first = await readyService(settings);
  await peer.send('in', rowsFrom(0, 500));
  await first.stop();
  expect(first.counters).toMatchObject({ results: 500, published: 0, dropped: 0 });
  const [{ name, size }] = outboxFiles('torn');
  truncateSync(name, size - 20);
  await output.start();
  await readyService(settings);
  await peer.send('in', rowsFrom(500, 10));
  await until(() => expect(timesOf(results.on(''))).toEqual(range(510).filter((time) => time !== 499)));
});

test('when the disk takes no more, results wait in memory and all arrive', async () => {
  const { input, output, results, peer } = await outage();
  const flags = ['--topic', 'in', '--out-broker', output.url, '--state', path('full')];
  const run = await startRun(table.file, input.url, ...flags);
  execFileSync('prlimit', ['--pid', String(run.child.pid), '--fsize=50']);
  await peer.send('in', rowsFrom(0, 1000));
  await run.logged('cannot write');
  await output.start();
  await until(() => expect(timesOf(results.on(''))).toEqual(range(1000)));
  expect(await run.stop()).toMatchObject({ published: 1000, dropped: 0 });
});

test.each(['5', '3.1.1'])('under MQTT %s, a healthy broker keeps results off the disk', async (mqttVersion) => {
  const { url } = await startMosquitto(['set_tcp_nodelay true']);
  const state = `healthy-${mqttVersion}`;
  const service = await readyService({
    model: table.bytes,
    broker: url,
    topics: ['in'],
    state: path(state),
    mqttVersion,
  });
  const peer = await listen(url, 'none');
  for (const row of rowsFrom(0, 1000)) await peer.send('in', row);
  await until(() => expect(service.counters.published).toBe(1000));
  // All of them would take some 100 KB. A busy machine may delay a few.
  expect(outboxFiles(state).reduce((sum, { size }) => sum + size, 0)).toBeLessThan(10_000);
});
