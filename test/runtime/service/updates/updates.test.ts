import { appendFileSync, mkdirSync, readdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { loadModel } from '../../../../runtime/model/model.ts';
import { serve } from '../../../../runtime/service/serve.ts';
import { decodeArtifact, encodeArtifact } from '../../../../schemas/codec.ts';
import { startAedes } from '../../../support/broker.ts';
import { scratch } from '../../../support/command.ts';
import { copyOf, FLEET_TOPIC, modelOf, signer, startDevice } from '../../../support/fleet.ts';
import { listen, predictionOf, readings, until } from '../../../support/live.ts';

const path = scratch();
const WINDOW = { window: 8, hop: 4 };
const refused = (reason: RegExp) => ({ outcome: 'refused', reason: expect.stringMatching(reason) });
const models = {};
let keys: Awaited<ReturnType<typeof signer>>;

beforeAll(async () => {
  keys = await signer(path('fleet.key'));
  models.first = await modelOf(path, 'first', ['a', 'b'], WINDOW);
  models.reordered = await modelOf(path, 'reordered', ['b', 'a'], WINDOW);
  models.subset = await modelOf(path, 'subset', ['b'], WINDOW);
  models.longer = await modelOf(path, 'longer', ['a', 'b'], { window: 10, hop: 4 });
  models.rows = await modelOf(path, 'rows', ['a', 'b']);
  models.foreign = await modelOf(path, 'foreign', ['a', 'c']);
});

async function resultsOf({ bytes, id }, rows) {
  const model = await loadModel(bytes);
  const results = [];
  let time: number;
  const stream = model.stream((prediction) => results.push({ ...prediction, time, model: id }));
  for (const row of rows) {
    time = row.time;
    stream.push(model.inputs.map((input) => row[input]));
  }
  return results;
}

test.each([
  ['first', 'reordered', true],
  ['first', 'subset', true],
  ['subset', 'first', false],
  ['first', 'longer', false],
  ['first', 'rows', false],
  ['rows', 'first', false],
])('from %s to %s, open windows carry over: %s', async (from, to, carried) => {
  const { url } = await startAedes();
  const model = copyOf(models.first);
  const device = await startDevice(url, { model });
  const peer = await listen(url);
  const rows = readings(70, 3);
  for (const [name, part] of [
    [from, rows.slice(0, 42)],
    [to, rows.slice(42)],
  ]) {
    const { received } = device.counters;
    writeFileSync(model, models[name].bytes);
    await device.reload();
    await peer.send('in/x', part);
    await until(() => expect(device.counters.received).toBe(received + 1));
  }
  const after = await resultsOf(models[to], carried ? rows : rows.slice(42));
  const expected = [...(await resultsOf(models[from], rows.slice(0, 42))), ...after.filter(({ time }) => time > 4.1)];
  expect(await peer.take(expected.length)).toEqual(expected.map((result) => ({ key: 'x', ...result })));
  expect(new Set(expected.map((result) => JSON.stringify(predictionOf(result)))).size).toBeGreaterThan(1);
  expect(device.log().endsWith('start again')).toBe(!carried && from !== 'rows');
});

test('a changed link, a copy in pieces and a rename are noticed, and half a file is not taken', async () => {
  const { first, reordered, subset, rows } = models;
  const { url } = await startAedes();
  const [link, target] = [path('link'), copyOf(reordered)];
  symlinkSync(first.file, link);
  const device = await startDevice(url, { model: link });
  symlinkSync(target, path('new-link'));
  renameSync(path('new-link'), link);
  await device.becomes({ model: reordered.id, update: { source: 'file', outcome: 'accepted' } });
  writeFileSync(target, subset.bytes.subarray(0, 200));
  await device.becomes({ model: reordered.id, update: refused(/cut short/) });
  appendFileSync(target, subset.bytes.subarray(200));
  await device.becomes({ model: subset.id });
  renameSync(copyOf(rows), link);
  await device.becomes({ model: rows.id });
});

test('each kind of bad update is refused with its reason, and none counts as a reading', async () => {
  const { first, reordered, subset, foreign } = models;
  const { url } = await startAedes();
  const device = await startDevice(url, { model: copyOf(first), publicKey: keys.publicKey, topics: ['#'] });
  await device.send(FLEET_TOPIC, keys.sign(reordered, 10));
  await device.becomes({ model: reordered.id, update: { outcome: 'accepted' } });
  const artifact = decodeArtifact(subset.bytes);
  artifact.selfTest.scores = decodeArtifact(first.bytes).selfTest.scores;
  const cases = [
    [Buffer.from(subset.bytes), /not a signed update/],
    [(await signer(path('other.key'))).sign(subset, 11), /signature is wrong/],
    [keys.sign(subset, 11).subarray(0, -1), /not the one that was signed/],
    [keys.sign(subset, 11, { kind: 'fleet', name: 'other' }), /another fleet/],
    [keys.sign(subset, 9), /replay.*9 is not above 10/],
    [keys.sign(subset, 10), /replay.*10 is not above 10/],
    [keys.sign(foreign, 11), /needs \["c"\]/],
    [keys.sign({ bytes: encodeArtifact(artifact) }, 12), /self-test/],
  ];
  for (const [message, reason] of cases) {
    await device.send(FLEET_TOPIC, message);
    await device.becomes({ model: reordered.id, update: refused(reason) });
  }
  expect(device.log()).toMatch(
    /not a signed.*signature is wrong.*was signed.*another fleet.*replay.*needs.*self-test/s,
  );
  await device.send(FLEET_TOPIC, keys.sign(reordered, 10));
  await device.becomes({ model: reordered.id, update: { outcome: 'accepted' } });
  expect(device.counters).toMatchObject({ received: 0, rejected: 0 });
});

test('without a key nothing is taken, and a shared subscription takes no windows', async () => {
  const { first, rows } = models;
  const { url } = await startAedes();
  const keyless = await startDevice(url, { model: copyOf(rows), device: 'keyless', topics: ['#'] });
  const shared = await startDevice(url, { model: copyOf(rows), publicKey: keys.publicKey, topics: ['$share/g/in'] });
  await shared.send(FLEET_TOPIC, keys.sign(first, 1));
  await shared.becomes({ model: rows.id, update: refused(/shared subscription/) });
  await keyless.stop();
  await keyless.becomes({ online: false, model: rows.id });
});

test('after a restart the later change runs, replays stay out, and retained messages are no refusal', async () => {
  const { first, reordered, subset, rows, foreign } = models;
  const { url } = await startAedes();
  const options = { model: copyOf(first), publicKey: keys.publicKey };
  let device = await startDevice(url, options);
  async function restart(meanwhile = () => {}) {
    await device.stop();
    meanwhile();
    device = await startDevice(url, options);
    await device.reload();
  }
  await device.send(FLEET_TOPIC, keys.sign(reordered, 1), true);
  await device.send('twinedge-control/device/pi', keys.sign(subset, 2, { kind: 'device', name: 'pi' }), true);
  await device.becomes({ model: subset.id });

  await restart(() => writeFileSync(`${options.model}.pi.state/.models.msgpack.0badf00d.tmp`, 'torn'));
  await device.becomes({ model: subset.id, update: { source: 'device', outcome: 'accepted' } });
  expect(readdirSync(`${options.model}.pi.state`).join()).not.toContain('.tmp');
  expect(device.log()).not.toContain('warning');
  await device.send(FLEET_TOPIC, keys.sign(reordered, 1));
  await device.becomes({ model: subset.id, update: refused(/replay/) });

  await restart(() => writeFileSync(options.model, rows.bytes.subarray(0, 100)));
  await device.becomes({ model: subset.id, update: refused(/cut short/) });
  await restart(() => writeFileSync(options.model, rows.bytes));
  await device.send(FLEET_TOPIC, keys.sign(reordered, 1));
  await device.becomes({ model: rows.id, update: refused(/replay/) });

  writeFileSync(options.model, foreign.bytes);
  await device.reload();
  await device.send(FLEET_TOPIC, keys.sign(first, 3));
  await device.becomes({ model: first.id });
  const newKeys = await signer(path('new.key'));
  await restart(() => Object.assign(options, { publicKey: newKeys.publicKey }));
  await device.becomes({ model: first.id });
  await device.send(FLEET_TOPIC, newKeys.sign(reordered, 1));
  await device.becomes({ model: reordered.id });
});

test('an update that cannot be stored is refused, and a damaged record leaves the file running', async () => {
  const { first, subset } = models;
  const { url } = await startAedes();
  const options = { model: first.bytes, publicKey: keys.publicKey, state: path('blocked') };
  const record = path('blocked/models.msgpack');
  const device = await startDevice(url, options);
  rmSync(record);
  mkdirSync(record);
  await device.send(FLEET_TOPIC, keys.sign(subset, 1), true);
  await device.becomes({ model: first.id, update: refused(/cannot write/) });
  await device.stop();
  rmSync(record, { recursive: true });
  writeFileSync(record, 'torn');
  const again = await startDevice(url, options);
  expect(again.log()).toContain('is damaged');
  await again.becomes({ model: subset.id });
});

test('a late will does not leave a running device offline', async () => {
  const { url } = await startAedes();
  const device = await startDevice(url, { model: models.rows.bytes });
  await device.send(
    'twinedge-control/status/pi',
    { device: 'pi', fleet: 'default', updates: false, online: false },
    true,
  );
  await until(() => expect(device.messages.slice(-2).map(({ body }) => body.online)).toEqual([false, true]));
});

test('settings that would be unsafe are refused at the start', async () => {
  const { url } = await startAedes();
  mkdirSync(path('future'));
  writeFileSync(path('future/twinedge-format'), '2\n');
  const cases = [
    [{ state: path('future') }, /format version 2/],
    [{ publicKey: keys.publicKey }, /give "state"/],
    [{ publicKey: keys.privateKey }, /is a private key/],
    [{ out: 'twinedge-control/fleet/{key}' }, /kept for updates/],
    [{ topics: ['twinedge-control/#'] }, /kept for updates/],
  ];
  for (const [options, reason] of cases) {
    await expect(serve({ model: models.rows.bytes, broker: url, topics: ['in'], ...options })).rejects.toThrow(reason);
  }
});
