import { expect, test } from 'vitest';
import { soak } from '../../../bench/soak-driver.ts';
import { COMMAND, scratch } from '../../support/command.ts';

const path = scratch();

test('150,000 messages over 1,000 keys, 1% of them bad: the counters add up and memory is flat', async () => {
  // Left alone, V8 is still enlarging its young generation when so short a run ends. The benchmark leaves it alone.
  const twinedge = [process.execPath, '--max-semi-space-size=2', COMMAND];
  const setting = { messages: 150_000, twinedge, folder: path(), maxSeconds: 100 };
  const { counted, expected, memory, logLines } = await soak(setting);
  expect(expected).toMatchObject({ received: 150_000, samples: 148_500, rejected: 1500, results: 9001 });
  expect(counted).toMatchObject(expected);
  expect(logLines).toBeLessThan(50);
  expect(memory.last / memory.warm).toBeLessThan(1.1);
});
