import { cpSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { freePort, startAedes } from '../../support/broker.ts';
import { scratch } from '../../support/command.ts';
import { range, readyService, startService } from '../../support/delivery.ts';
import { modelOf } from '../../support/fleet.ts';
import { listen, readings, until } from '../../support/live.ts';

const path = scratch();
let table: { model: Uint8Array; topics: string[] };

beforeAll(async () => {
  table = { model: (await modelOf(path, 'table', ['a', 'b'])).bytes, topics: ['in'] };
});

test('each broker gets its own login: from the URL, or else a file, or else the environment', async () => {
  const logins = {};
  const { url } = await startAedes({
    authenticate(client, user, password, done) {
      logins[client.id] = `${user}:${password}`;
      done(null, true);
    },
  });
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv('TWINEDGE_USERNAME', 'env');
  vi.stubEnv('TWINEDGE_PASSWORD', 'from env');
  writeFileSync(path('password'), Buffer.from('\ufeff from file é\r\n', 'utf16le'));
  const passwordFile = path('password');
  await readyService({ ...table, clientId: 'a', broker: url, outBroker: url });
  await readyService({ ...table, clientId: 'b', broker: url, username: 'me', passwordFile });
  vi.stubEnv('TWINEDGE_OUT_PASSWORD', 'out');
  const outBroker = { broker: url, username: 'you' };
  await readyService({ ...table, clientId: 'c', broker: url.replace('//', '//u:p@'), passwordFile, outBroker });
  const expected = {
    a: 'env:from env',
    'a-out': 'undefined:undefined',
    b: 'me: from file é',
    c: 'u:p',
    'c-out': 'you:out',
  };
  await until(() => expect(logins).toEqual(expected));
});

test('a forced MQTT 5 does not fall back', async () => {
  const { url } = await startAedes();
  const service = await startService({ ...table, broker: url, mqttVersion: '5' });
  await until(() => expect(service.log()).toMatch(/no connection.*--mqtt-version/));
});

test.each(['drop-oldest', 'shed'])(
  'a full outbox follows the policy %s, and counts what it costs',
  async (overflow) => {
    const [{ url }, port] = [await startAedes(), await freePort()];
    const service = await readyService({
      ...table,
      broker: url,
      outBroker: `127.0.0.1:${port}`,
      outboxMb: 0.01,
      overflow,
    });
    const { counters } = service;
    const peer = await listen(url);
    for (const time of range(200)) await peer.send('in', { time, a: 1, b: 1 });
    await until(() => expect(counters.received + counters.shed).toBe(200));
    const kept = counters.results - counters.dropped;
    expect(kept).toBeLessThan(150);
    expect(counters[overflow === 'shed' ? 'shed' : 'dropped']).toBe(200 - kept);
    const times = [];
    const authorizePublish = (_, { topic, payload }, done) => {
      if (topic === 'twinedge/in') times.push(JSON.parse(payload).time);
      done(null);
    };
    await startAedes({ authorizePublish }, port);
    await until(() => expect(times).toEqual(overflow === 'shed' ? range(kept) : range(200).slice(-kept)));
  },
);

test('a state folder serves one service at a time, and is free again after a failed start', async () => {
  const { url } = await startAedes();
  const settings = { ...table, broker: url, state: path('one') };
  await expect(startService({ ...settings, metrics: 'nowhere' })).rejects.toThrow(/metrics address/);
  await readyService(settings);
  await expect(startService(settings)).rejects.toThrow(/another twinedge/);
});

// Written by a service with windows of 8 and a hop of 4 that had read the first 14 of `readings` on in/x, with its
// output broker away. Every later version must open it as it is.
test('a state folder of format version 1 gives its session, model, waiting results and open windows', async () => {
  cpSync(fileURLToPath(new URL('state-v1', import.meta.url)), path('v1'), { recursive: true });
  const ids = [];
  const { url } = await startAedes({
    authenticate: (client, _user, _password, done) => done(null, ids.push(client.id) > 0),
  });
  const peer = await listen(url);
  const service = await readyService({
    model: path('absent.msgpack'),
    broker: url,
    topics: ['in/+'],
    state: path('v1'),
  });
  await peer.send('in/x', readings(16).slice(14));
  expect(await peer.take(3)).toMatchObject([0.7, 1.1, 1.5].map((time) => ({ key: 'x', time, label: 'calm' })));
  expect(ids).toContain('twinedge0123456789ab');
  expect(service.log()).not.toMatch(/damaged|do not suit/);
});
