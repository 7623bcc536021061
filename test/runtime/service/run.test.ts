import { readFileSync, writeFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { freePort, startAedes } from '../../support/broker.ts';
import { COMMAND, jsonLines, scratch, succeed, twinedge } from '../../support/command.ts';
import { listen, predictionOf, readings, startNode, startRun, trainQuickly, writeCsv } from '../../support/live.ts';

const path = scratch();
const windowed = path('windowed.msgpack');
const table = path('table.msgpack');
const GOOD = { a: 1, b: 1 };

beforeAll(async () => {
  const data = writeCsv(path('train.csv'), readings(1600));
  await Promise.all([trainQuickly(data, windowed, '--window', '8', '--hop', '4'), trainQuickly(data, table)]);
});

test.each([
  ['windows', windowed],
  ['rows', table],
])('on %s, each key agrees with predict, across a gap in time', async (_, model) => {
  const { url } = await startAedes();
  const run = await startRun(model, url, '--topic', 'site/+/pump/+', '--topic', 'lone');
  const peer = await listen(url);
  const [first, second] = [readings(90, 1).filter((_, i) => i < 30 || i > 60), readings(59, 2)];
  for (const [i, reading] of first.entries()) {
    await peer.send('site/x/pump/1', reading);
    if (i % 10 === 0) await peer.send('lone', second.slice(i, i + 10));
  }
  const predict = async (rows) => jsonLines(await succeed('predict', model, writeCsv(path('live.csv'), rows)));
  const expected = { 'x/1': await predict(first), lone: await predict(second) };
  const results = await peer.take(expected['x/1'].length + expected.lone.length);
  for (const [key, predictions] of Object.entries(expected)) {
    expect(results.filter((result) => result.key === key).map(predictionOf)).toEqual(predictions.map(predictionOf));
  }
  expect(results.find(({ key }) => key === 'lone').time).toBe(model === windowed ? 0.7 : 0);
  for (const { topic, qos, body } of peer.messages) {
    expect([topic, qos, body.model]).toEqual([`twinedge/${body.key}`, 1, /model (\w+)/.exec(run.output.stderr)[1]]);
  }
  expect(await run.stop('SIGINT')).toMatchObject({ samples: 118, published: results.length, rejected: 0, dropped: 0 });
});

test.each([
  ['with', (row) => row],
  ['without', ({ time, ...row }) => row],
])('%s times, a missing value restarts the window as in predict, and a foreign message does not', async (_, shape) => {
  const { url } = await startAedes();
  const run = await startRun(windowed, url, '--topic', 'in');
  const peer = await listen(url);
  const rows = readings(60).map((row, i) => shape(i === 21 ? { ...row, a: null } : row));
  for (const payload of [rows.slice(0, 10), { battery: 90 }, 'online', rows.slice(10)]) await peer.send('in', payload);
  const expected = jsonLines(await succeed('predict', windowed, writeCsv(path('holed.csv'), rows)));
  expect((await peer.take(12)).map(predictionOf)).toEqual(expected.map(predictionOf));
  expect(await run.stop()).toMatchObject({ rejected: 3, results: 12 });
});

test('bad messages are counted and reported once a kind, and the stream goes on', async () => {
  const { url } = await startAedes();
  const run = await startRun(table, url, '--topic', 'in/#');
  const peer = await listen(url);
  const bad = {
    'not JSON': '{"a":1,"b',
    '"b" is missing': '{"a":1}',
    '"b" is null': '{"a":1,"b":null}',
    'is not a reading': '42',
    'send at most 1048576': JSON.stringify({ ...GOOD, note: 'x'.repeat(1 << 20) }),
    'nested more than': '['.repeat(5000) + ']'.repeat(5000),
  };
  for (let i = 0; i < 3; i++) for (const payload of Object.values(bad)) await peer.send('in/x', payload);
  await peer.send(`in/${'x'.repeat(2000)}`, GOOD);
  await peer.send('in/x', GOOD);
  const [result] = await peer.take(1);
  expect(Math.abs(result.time - Date.now() / 1000)).toBeLessThan(60);
  expect(await run.stop()).toMatchObject({ received: 20, rejected: 19, samples: 1, published: 1 });
  for (const cause of [...Object.keys(bad), 'topic is longer']) expect(run.output.stderr.split(cause)).toHaveLength(2);
});

test('retained readings, its own output and keys past the limit stay out of windows', async () => {
  const { url } = await startAedes();
  const peer = await listen(url);
  await peer.send('old', readings(8), true);
  const run = await startRun(windowed, url, '--topic', '#', '--max-keys', '2');
  for (const topic of ['one', 'two', 'three']) await peer.send(topic, readings(8));
  await peer.send('one', { ...GOOD, time: 'soon' });
  await peer.send('one', readings(12).slice(8));
  expect((await peer.take(3)).map(({ key }) => key)).toEqual(['one', 'two', 'one']);
  expect(await run.stop()).toMatchObject({ ignored: 4, rejected: 9, results: 3 });
  expect(run.output.stderr).toMatch(/raise --max-keys.*its time is "soon"/s);
});

test('it waits for a late broker, returns after a restart, and lets no window span the outage', async () => {
  const port = await freePort();
  const run = startNode([COMMAND, 'run', windowed, '--broker', `mqtt://127.0.0.1:${port}`, '--topic', 'in/+']);
  await run.logged('nothing listens there');
  expect(run.output.stderr).not.toContain('ready');
  for (const round of [1, 2]) {
    const broker = await startAedes({}, port);
    await run.logged('ready', round);
    const peer = await listen(broker.url);
    await peer.send('in/x', Array(10).fill(GOOD));
    await peer.take(1);
    await broker.close();
  }
  expect(await run.stop()).toMatchObject({ results: 2, reconnects: 1 });
});

test('a stop publishes the results that are waiting', async () => {
  const { url } = await startAedes({ authorizePublish: (_client, _packet, done) => void setTimeout(done, 20) });
  const run = await startRun(table, url, '--topic', 'in');
  const peer = await listen(url);
  await peer.send('in', readings(2000));
  expect(await run.stop()).toMatchObject({ results: 2000, published: 2000, dropped: 0 });
  await peer.take(2000);
});

test('a refused subscription is an error', async () => {
  const { url } = await startAedes({
    authorizeSubscribe: (_, wanted, done) => done(null, wanted.topic === 'closed' ? null : wanted),
  });
  const { code, stderr } = await twinedge('run', table, '--broker', url, '--topic', 'open', '--topic', 'closed');
  expect(code).toBe(1);
  expect(stderr).toContain('refused the subscription to closed');
  expect(stderr).not.toContain('ready');
});

test('the password and client id reach the broker, and the password reaches no log', async () => {
  const logins = [];
  const { port } = await startAedes({
    authenticate(client, user, password, done) {
      done(null, logins.push([client.id, user, String(password)]) > 1);
    },
  });
  const flags = ['--topic', 'in', '--client-id', 'edge-1', '--broker'];
  const run = startNode([COMMAND, 'run', table, ...flags, `mqtt://me:sesame%2F1@127.0.0.1:${port}`], { DEBUG: '*' });
  await run.logged('ready');
  await run.stop();
  expect(logins[1]).toEqual(['edge-1', 'me', 'sesame/1']);
  expect(run.output.stderr).toContain('refused the login');
  const malformed = await twinedge('run', table, ...flags, `mqtt://me:sesame/1@127.0.0.1:${port}`);
  expect(malformed.code).toBe(2);
  expect(run.output.stderr + run.output.stdout + malformed.stderr).not.toContain('sesame');
});

test('a wrong call or a cut model is refused with the reason', async () => {
  const { url } = await startAedes();
  writeFileSync(path('cut.msgpack'), readFileSync(table).subarray(0, 100));
  const cases = [
    [[windowed, '--topic', '$share/g/in/+'], 2, /shared subscription.*tear/],
    [[table, '--topic', 'in', '--max-keys', 'many'], 2, /whole number/],
    [[path('cut.msgpack'), '--topic', 'in'], 1, /cut\.msgpack: /],
  ] as const;
  for (const [args, code, reason] of cases) {
    expect(await twinedge('run', ...args, '--broker', url)).toMatchObject({
      code,
      stderr: expect.stringMatching(reason),
    });
  }
});
