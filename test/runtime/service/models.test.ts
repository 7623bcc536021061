import { writeFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { readConfigFile } from '../../../runtime/service/config-file.ts';
import { deploy } from '../../../trainer/api/deploy.ts';
import { startAedes } from '../../support/broker.ts';
import { scratch } from '../../support/command.ts';
import { readyService, startService } from '../../support/delivery.ts';
import { copyOf, modelOf, signer, watchStatus } from '../../support/fleet.ts';
import { listen, readings, until } from '../../support/live.ts';

const path = scratch();
const models = {};

beforeAll(async () => {
  for (const name of ['pump', 'better']) models[name] = await modelOf(path, name, ['a', 'b']);
  models.fan = await modelOf(path, 'fan', ['a', 'b'], { window: 8, hop: 4 });
});

test("each model has its own topics, payload and counters, and none reads another's output", async () => {
  const { url } = await startAedes();
  const list = [
    { name: 'pump', model: 'pump.msgpack', topics: ['#'], results: { homeAssistant: true } },
    { name: 'fan', model: 'fan.msgpack', topics: ['in/+'], out: 'fans/{key}', payload: { fields: { a: 'x.a' } } },
  ];
  writeFileSync(path('two.json'), JSON.stringify({ broker: url, models: list, metrics: 0 }));
  const service = await readyService(await readConfigFile(path('two.json')));
  const [pumps, fans] = [await listen(url), await listen(url, 'fans/#')];
  await pumps.send(
    'in/1',
    readings(12).map((row) => ({ ...row, x: { a: row.a } })),
  );
  await pumps.send('lone', readings(1));
  expect(await fans.take(2)).toMatchObject(Array(2).fill({ key: '1', model: models.fan.id }));
  await pumps.take(13);
  expect(new Set(pumps.messages.map(({ topic }) => topic))).toEqual(
    new Set(['twinedge/pump/in/1', 'twinedge/pump/lone']),
  );
  await until(() => expect(service.counters.published).toBe(15));
  const metrics = await (await fetch(`${/http:\S+/.exec(service.log())[0]}/metrics`)).text();
  expect(metrics).toMatch(/published_total\{model="pump"\} 13\n.*published_total\{model="fan"\} 2\n/);
  await service.stop();
  expect(service.counters).toMatchObject({ accepted: 3, refused: 0, results: 15 });
  expect(service.counters.ignored).toBeGreaterThan(15);
});

test('an update or a new file reaches the model that it is for alone, and outlasts a restart', async () => {
  const { pump, better, fan } = models;
  const { url } = await startAedes();
  const keys = await signer(path('fleet.key'));
  const list = ['one', 'two'].map((name) => ({ name, model: copyOf(pump), topics: [`${name}/+`] }));
  const settings = { broker: url, models: list, device: 'pi', publicKey: keys.publicKey, state: path('state') };
  const service = await readyService(settings);
  const status = await watchStatus(url, 'pi');
  const runs = (...ids: string[]) => status.becomes({ online: true, models: ids.map((model) => ({ model })) });
  await runs(pump.id, pump.id);
  const send = async (options) =>
    (await deploy(better.file, { broker: url, key: keys.privateKey, ...options })).devices;
  expect(await send({})).toMatchObject([{ outcome: 'refused', reason: 'give --name, one of: one, two' }]);
  expect(await send({ name: 'two' })).toEqual([{ device: 'pi', outcome: 'accepted', model: better.id }]);
  await runs(pump.id, better.id);

  await status.send(
    'twinedge-control/fleet/default%2Fone',
    keys.sign(better, 1, { kind: 'fleet', name: 'default/two' }),
  );
  await status.becomes({ models: [{ model: pump.id, update: { outcome: 'refused' } }, {}] });
  writeFileSync(list[0].model, fan.bytes);
  await service.reload();
  expect(service.log()).toContain(`one: swapped to model ${fan.id}`);
  await service.stop();
  expect(await send({ name: 'one', device: 'pi' })).toMatchObject([{ outcome: 'offline', model: fan.id }]);
  await readyService(settings);
  await runs(better.id, better.id);
});

test.each([
  [[{ name: 'A' }, { name: 'a' }], /same name/],
  [[{ name: '../a' }], /models\[0\]\.name.*letters/],
  [[{ topic: 'in' }], /models\[0\]\.topic.*unknown key/],
  [[{ payload: { fromat: 'csv' } }], /models\[0\]\.payload.*"fromat"/],
  [[{ topics: ['in/+/a'] }, { topics: ['in/b/+'] }], /overlap in part/],
  [[{ topics: ['in/#'] }, { topics: ['$share/g/in/+'] }], /overlap in part/],
  [[{ out: 'mid/{key}' }, { topics: ['mid/+'] }], /results on mid\/\{key\} could not be told/],
  [[{}], /none of those beside/, { out: 'x' }],
])('the list %j is refused', async (changes, reason, beside = {}) => {
  const list = changes.map((change, at) => ({ name: `m${at}`, model: models.pump.bytes, topics: ['in/+'], ...change }));
  const { url } = await startAedes();
  await expect(startService({ broker: url, models: list, ...beside })).rejects.toThrow(reason);
});
