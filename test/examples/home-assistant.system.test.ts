import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readConfigFile } from '../../runtime/service/config-file.ts';
import { serve } from '../../runtime/service/serve.ts';
import { startMosquitto } from '../support/broker.ts';
import { ROOT, scratch } from '../support/command.ts';
import { trainHere } from '../support/every-method.ts';
import { listen, until, writeCsv } from '../support/live.ts';

const path = scratch();

test('the example announces a room, reports its changes, and announces it again when Home Assistant starts', async () => {
  const rooms = Array.from({ length: 200 }, (_, i) => ({
    temperature: 20 + 3 * (i % 2) + Math.sin(i),
    co2: 430 + 500 * (i % 2) + 50 * Math.sin(i * i),
    label: i % 2 ? 'occupied' : 'empty',
  }));
  const { bytes } = await trainHere(writeCsv(path('rooms.csv'), rooms), { method: 'lstsvm', tune: false });
  const { url } = await startMosquitto();
  const config = await readConfigFile(join(ROOT, 'examples/home-assistant/config.json'));
  const service = await serve({ ...config, broker: url, model: bytes, log() {} });
  onTestFinished(service.stop);
  await service.ready;

  const states = await listen(url);
  for (const at of [0, 2, 4, 1, 3, 5, 7]) await states.send('sensors/kitchen', rooms[at]);
  await until(() => expect(states.messages.at(-1)?.body.label).toBe('occupied'));
  expect(states.messages.flatMap(({ body }) => body.label ?? [])).toEqual(['empty', 'occupied']);

  // This subscriber comes late, so it gets only what is retained.
  const discovery = await listen(url, 'homeassistant/+/+/+/config');
  const configs = await discovery.take(3);
  expect(configs.map(({ name }) => name).sort()).toEqual(['Confidence', 'Label', 'Unfamiliar input']);
  expect(configs[0]).toMatchObject({ state_topic: 'twinedge/kitchen', device: { name: 'kitchen' } });
  const status = await listen(url, configs[0].availability[0].topic);
  await until(() => expect(status.messages.at(-1)?.body.online).toBe(true));
  await states.send('homeassistant/status', 'online');
  await discovery.take(6);
  await service.stop();
  await until(() => expect(status.messages.at(-1).body.online).toBe(false));
});
