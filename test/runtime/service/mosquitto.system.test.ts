import { readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { startMosquitto } from '../../support/broker.ts';
import { jsonLines, scratch, succeed, twinedge } from '../../support/command.ts';
import { listen, predictionOf, readings, startRun, trainQuickly, until, writeCsv } from '../../support/live.ts';
import { shared } from '../../support/shared.ts';

const path = scratch();
const hapt = path('hapt.msgpack');
const table = path('table.msgpack');

beforeAll(async () => {
  await trainQuickly(shared('data/streams/hapt.train.csv.gz'), hapt, '--window', '128', '--hop', '64');
  await trainQuickly(writeCsv(path('table.csv'), readings(1000)), table);
});

test('the hapt model reaches 93% on the test file', async () => {
  const { accuracy } = JSON.parse(await succeed('evaluate', hapt, shared('data/streams/hapt.test.csv.gz'), '--json'));
  expect(accuracy).toBeGreaterThanOrEqual(0.93);
});

test("three recordings, interleaved by a plain replay, give all of predict's results", async () => {
  const packed = readFileSync(shared('data/streams/hapt.test.csv.gz'));
  const [header, ...lines] = gunzipSync(packed).toString().trim().split('\n');
  const names = ['exp03', 'exp20', 'exp21'];
  const recordings = names.map((name) => lines.filter((line) => line.startsWith(`${name},`)));
  const save = (name: string, rows: string[]) => {
    writeFileSync(path(name), [header, ...rows].join('\n'));
    return path(name);
  };
  const interleaved = recordings[0].flatMap((_, i) => recordings.flatMap((rows) => rows[i] ?? []));

  const { url } = await startMosquitto();
  const run = await startRun(hapt, url, '--topic', 'phones/+');
  const peer = await listen(url);
  await succeed('replay', save('three.csv', interleaved), '--broker', url, '--topic', 'phones/{recording}');
  const expected = [];
  for (const rows of recordings) expected.push(jsonLines(await succeed('predict', hapt, save('one.csv', rows))));

  const results = await peer.take(expected.flat().length);
  for (const [at, name] of names.entries()) {
    expect(expected[at]).toHaveLength(Math.floor(recordings[at].length / 64) - 1);
    expect(results.filter(({ key }) => key === name).map(predictionOf)).toEqual(expected[at].map(predictionOf));
  }
  expect(await run.stop()).toMatchObject({ received: recordings.flat().length, rejected: 0, dropped: 0 });
});

test('a plain replay loses nothing where every row has a result, even if run pauses for two seconds', async () => {
  const rows = readings(20_000);
  const broker = await startMosquitto();
  const run = await startRun(table, broker.url, '--topic', 'in');
  const peer = await listen(broker.url);
  const replaying = succeed('replay', writeCsv(path('rows.csv'), rows), '--broker', broker.url, '--topic', 'in');
  await until(() => expect(peer.messages.length).toBeGreaterThan(15_000), 60_000);
  // The backlog comes out as a burst, which this test's own 3.1.1 client is not promised; the counters tell the rest.
  expect(peer.messages.slice(0, 15_000).map(({ body }) => body.time)).toEqual(
    rows.slice(0, 15_000).map(({ time }) => time),
  );
  run.child.kill('SIGSTOP');
  await sleep(2000);
  run.child.kill('SIGCONT');
  await replaying;
  expect(await run.stop()).toMatchObject({ received: rows.length, published: rows.length, dropped: 0 });
});

test('run carries on after Mosquitto restarts', async () => {
  const first = await startMosquitto();
  const run = await startRun(table, first.url, '--topic', '$share/group/in/+');
  await first.close();
  await run.logged('no connection');
  const { url } = await startMosquitto([], first.port);
  await run.logged('ready', 2);
  const peer = await listen(url);
  await peer.send('in/x', { a: 2.5, b: 2.5 });
  expect(await peer.take(1)).toMatchObject([{ key: 'x', label: 'rough' }]);
});

test('publishes that the broker forbids are reported', async () => {
  writeFileSync(path('acl'), 'topic readwrite in\n');
  const { url } = await startMosquitto([`acl_file ${path('acl')}`]);
  const run = await startRun(table, url, '--topic', 'in');
  const data = writeCsv(path('few.csv'), readings(5));
  await succeed('replay', data, '--broker', url, '--topic', 'in');
  await run.logged('dropped a result');
  expect(run.output.stderr).toMatch(/status.*Not authorized.*--no-status/);
  expect(await run.stop()).toMatchObject({ results: 5, published: 0, dropped: 5 });
  const forbidden = await twinedge('replay', data, '--broker', url, '--topic', 'other');
  expect(forbidden).toMatchObject({ code: 1, stderr: expect.stringContaining('Not authorized') });
});
