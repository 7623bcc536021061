import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startAedes } from '../support/broker.ts';
import { ROOT, scratch } from '../support/command.ts';
import { listen, startNode } from '../support/live.ts';

const model = scratch()('rooms.msgpack');

test('one example trains a model, and the other serves it', async () => {
  const training = startNode([join(ROOT, 'examples/train-and-predict.mjs'), model]);
  expect(await training.ended, training.output.stderr).toBe(0);
  expect(training.output.stdout).toMatch(/empty from occupied by temperature and co2\n.*"label":"occupied"/);

  const { url } = await startAedes();
  const serving = startNode([join(ROOT, 'examples/serve.mjs'), model, url]);
  await serving.logged('ready');
  const peer = await listen(url, 'states/kitchen');
  await peer.send('sensors/kitchen', { temperature: 20, co2: 430 });
  expect(await peer.take(1)).toMatchObject([{ key: 'kitchen', label: 'empty' }]);
  serving.child.kill('SIGINT');
  expect(await serving.ended).toBe(0);
  expect(serving.output.stdout).toBe('published 1 results\n');
});
