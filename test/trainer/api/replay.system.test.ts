import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { replay } from '../../../trainer/api/replay.ts';
import { freePort, startAedes } from '../../support/broker.ts';
import { scratch, succeed, twinedge } from '../../support/command.ts';
import { listen, readings, writeCsv } from '../../support/live.ts';

const path = scratch();
const data = path('data.csv');
writeFileSync(data, 'session,time,a,label\nx/#1,0,1.50,on\ny,5,,"of,f"\nx/#1,,-2e1,\nx/#1,2,NaN,on\n');

test('rows become JSON objects, on topics filled from the row', async () => {
  const { url } = await startAedes();
  const peer = await listen(url, 'in/+');
  await succeed('replay', data, '--broker', url, '--topic', 'in/{recording}');
  await peer.take(4);
  expect(peer.messages).toEqual([
    { topic: 'in/x%2F%231', qos: 1, body: { session: 'x/#1', time: 0, a: 1.5, label: 'on' } },
    { topic: 'in/y', qos: 1, body: { session: 'y', time: 5, a: null, label: 'of,f' } },
    { topic: 'in/x%2F%231', qos: 1, body: { session: 'x/#1', time: null, a: -20, label: null } },
    { topic: 'in/x%2F%231', qos: 1, body: { session: 'x/#1', time: 2, a: null, label: 'on' } },
  ]);
});

test('a batch holds rows of one topic, and the last rows are not left behind', async () => {
  const { url } = await startAedes();
  const peer = await listen(url, 'in/+');
  await succeed('replay', data, '--broker', url, '--topic', 'in/{session}', '--batch', '2');
  const batches = await peer.take(3);
  expect(batches.map((rows) => rows.map(({ session }) => session))).toEqual([['x/#1', 'x/#1'], ['y'], ['x/#1']]);
});

test.each([
  ['--speed', '2'],
  ['--rate', '20'],
])('%s %s holds the rows back', async (...pace) => {
  const { url } = await startAedes();
  const peer = await listen(url, 'paced');
  const start = performance.now();
  await succeed(
    'replay',
    writeCsv(path('paced.csv'), readings(31)),
    '--broker',
    url,
    '--topic',
    '{recording}',
    ...pace,
  );
  expect(performance.now() - start).toBeGreaterThan(1500);
  await peer.take(31);
});

test("--speed reads a counter in the unit of its column's name", { timeout: 20_000 }, async () => {
  const { url } = await startAedes();
  const peer = await listen(url, 'in');
  writeFileSync(path('clip.csv'), 'time_ms,a\n0,1.5\n100,2.5\n200,0.5\n');
  const start = performance.now();
  await replay(path('clip.csv'), { broker: url, topic: 'in', speed: 1 });
  expect(performance.now() - start).toBeGreaterThan(199);
  await peer.take(3);
});

test('a broker that is away, or hangs up, is an error', async () => {
  const away = await twinedge('replay', data, '--broker', `mqtt://127.0.0.1:${await freePort()}`, '--topic', 'in');
  expect(away).toMatchObject({ code: 1, stderr: expect.stringContaining('nothing listens there') });
  const { url } = await startAedes({ authorizePublish: (_client, _packet, done) => done(new Error('no')) });
  const cut = await twinedge('replay', data, '--broker', url, '--topic', 'in');
  expect(cut).toMatchObject({ code: 1, stderr: expect.stringContaining('cannot publish to') });
});

test.each([
  [['--topic', 'in/+'], 'wildcard'],
  [['--topic', 'in/{device}'], 'no column "device"'],
  [['--topic', 'in', '--rate', '0'], 'above 0'],
])('%j is a wrong call', async (flags, reason) => {
  const { url } = await startAedes();
  const outcome = await twinedge('replay', data, '--broker', url, ...flags);
  expect(outcome).toMatchObject({ code: 2, stderr: expect.stringContaining(reason) });
});
