import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { sealOf } from '../../../schemas/update.ts';
import { deploy, rollback } from '../../../trainer/api/deploy.ts';
import { keygen } from '../../../trainer/api/keygen.ts';
import { freePort, startAedes } from '../../support/broker.ts';
import { scratch, twinedge } from '../../support/command.ts';
import { copyOf, FLEET_TOPIC, modelOf, signer, startDevice } from '../../support/fleet.ts';

const path = scratch();
const models = {};
let keys: Awaited<ReturnType<typeof signer>>;
const outcomes = ({ devices }) => devices.map(({ device, outcome, model }) => [device, outcome, model]);

beforeAll(async () => {
  keys = await signer(path('fleet.key'));
  for (const name of ['old', 'good', 'worse']) models[name] = await modelOf(path, name, ['a', 'b']);
  models.narrow = await modelOf(path, 'narrow', ['a']);
});

test('keygen keeps the private key private, and overwrites nothing', async () => {
  const before = readFileSync(keys.privateKey);
  expect([keys.publicKey, statSync(keys.privateKey).mode & 0o777]).toEqual([path('fleet.pub'), 0o600]);
  await expect(keygen(keys.privateKey)).rejects.toThrow('never overwritten');
  await expect(keygen(path('fleet'))).rejects.toThrow('fleet.pub exists');
  expect([readFileSync(keys.privateKey), existsSync(path('fleet'))]).toEqual([before, false]);
});

test('the command tells who accepted, who refused and why, and who is offline or silent', async () => {
  const { url } = await startAedes();
  const fleet = 'a/+#';
  const start = (device: string, model, options = {}) =>
    startDevice(url, { model: copyOf(model), device, fleet, publicKey: keys.publicKey, ...options });
  const { send } = await start('fine/\x1b\n', models.old);
  await start('narrow', models.narrow);
  await start('keyless', models.old, { publicKey: undefined });
  await start('elsewhere', models.old, { fleet: 'other' });
  await (await start('stopped', models.old)).stop();
  await send('twinedge-control/status/hung', { device: 'hung', fleet, updates: true, online: true }, true);
  const flags = ['--broker', url, '--key', keys.privateKey, '--fleet', fleet, '--wait', '0.7'];
  const { code, stdout, stderr } = await twinedge('deploy', models.good.file, ...flags);
  expect([code, stderr]).toEqual([1, 'error: 1 of 5 devices accepted the update\n']);
  expect(stdout.trimEnd().split('\n').slice(3)).toEqual(
    [
      `^fine/\\\\x1b\\\\n +accepted +${models.good.id}$`,
      '^hung +silent',
      '^keyless +refused.*--public-key',
      `^narrow +refused +${models.narrow.id} +it needs`,
      '^stopped +offline',
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

test('a rollback undoes the last deploy only where it was taken, also when repeated', async () => {
  const { old, good, worse } = models;
  const { url } = await startAedes();
  const options = { broker: url, key: keys.privateKey };
  const [up, away] = ['up', 'away'].map((device) => ({ model: copyOf(old), device, publicKey: keys.publicKey }));
  const [first, second] = [await startDevice(url, up), await startDevice(url, away)];
  await deploy(good.file, options);
  await second.stop();
  expect(outcomes(await deploy(worse.file, options))).toEqual([
    ['away', 'offline', good.id],
    ['up', 'accepted', worse.id],
  ]);
  await first.stop();
  await startDevice(url, up);
  await rollback(options);
  await startDevice(url, away);
  expect(outcomes(await rollback(options))).toEqual([
    ['away', 'accepted', good.id],
    ['up', 'accepted', good.id],
  ]);
  expect(outcomes(await rollback({ ...options, device: 'away' }))).toEqual([['away', 'accepted', old.id]]);
  expect((await rollback({ ...options, device: 'up' })).devices[0].reason).toContain('no earlier model');
});

test('neither a clock set far ahead nor a false status locks a fleet out', async () => {
  const { old, good, worse } = models;
  const { url } = await startAedes();
  const device = await startDevice(url, { model: copyOf(old), publicKey: keys.publicKey });
  const future = Date.UTC(9999, 0);
  await device.send(FLEET_TOPIC, keys.sign(worse, future));
  await device.becomes({ model: worse.id });
  const seal = sealOf((await signer(path('other.key'))).sign(worse, Number.MAX_SAFE_INTEGER));
  await device.send(
    'twinedge-control/status/x',
    { device: 'x', fleet: 'default', updates: true, online: false, seal },
    true,
  );
  const deployment = await deploy(good.file, { broker: url, key: keys.privateKey });
  expect([deployment.sequence, outcomes(deployment)[0]]).toEqual([future + 1, ['pi', 'accepted', good.id]]);
});

test('a broken model, the wrong half of the key and an absent broker are errors', async () => {
  const options = { broker: `mqtt://127.0.0.1:${await freePort()}`, key: keys.privateKey };
  writeFileSync(path('cut'), models.good.bytes.subarray(0, 100));
  await expect(deploy(path('cut'), options)).rejects.toThrow(/cut: .*cut short/);
  await expect(deploy(models.good.file, { ...options, key: keys.publicKey })).rejects.toThrow('is a public key');
  await expect(deploy(models.good.file, options)).rejects.toThrow(/cannot reach.*nothing listens/);
});
