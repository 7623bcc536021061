import { expect, test } from 'vitest';
import { FloodGauge } from '../../../runtime/mqtt/flood-gauge.ts';

const readings = (gauge: FloodGauge, count: number, messages: number, everyMs: number, from = 0) =>
  Array.from({ length: count }, (_, at) => gauge.isFlood(messages, from + (at + 1) * everyMs));

test('4,000 messages a second are no flood, even in bunches', () => {
  expect(readings(new FloodGauge(), 1000, 1, 0.25)).not.toContain(true);
  expect(readings(new FloodGauge(), 100, 400, 100)).not.toContain(true);
});

test('10,000 a second soon are, and the flood ends soon after they do', () => {
  const gauge = new FloodGauge();
  expect(readings(gauge, 1000, 10, 1).slice(25)).not.toContain(false);
  expect(readings(gauge, 100, 1, 1, 1000).slice(25)).not.toContain(true);
});
