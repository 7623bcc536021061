import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readConfigFile } from '../../runtime/service/config-file.ts';
import { serve } from '../../runtime/service/serve.ts';
import { startMosquitto } from '../support/broker.ts';
import { ROOT, scratch } from '../support/command.ts';
import { listen, startNode } from '../support/live.ts';

const folder = join(ROOT, 'examples/payloads');
const names = readdirSync(folder).flatMap((file) => /^(.*)\.json$/.exec(file)?.[1] ?? []);
const model = scratch()('rooms.msgpack');

async function runExample(...args: string[]) {
  const { ended, output } = startNode(args);
  expect(await ended, output.stderr).toBe(0);
}

test('each example of a payload shows the office empty, then occupied', async () => {
  await runExample(join(ROOT, 'examples/train-and-predict.mjs'), model);
  const { url } = await startMosquitto();
  expect(names).toHaveLength(15);
  for (const name of names) {
    const config = await readConfigFile(join(folder, `${name}.json`));
    const peer = await listen(url, `${name}-results/#`);
    const service = await serve({ ...config, model, broker: url, out: `${name}-results/{key}`, log: () => {} });
    onTestFinished(service.stop);
    await runExample(join(folder, 'send.mjs'), join(folder, `${name}.jsonl`), url);
    const key = name === 'sparkplug' ? 'site/gateway/office' : 'office';
    expect(await peer.take(2), name).toMatchObject(['empty', 'occupied'].map((label) => ({ key, label })));
    await service.stop();
    expect(service.counters, name).toMatchObject({ samples: 2, rejected: 0 });
  }
}, 120_000);
