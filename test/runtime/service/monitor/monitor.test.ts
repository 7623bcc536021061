import { expect, onTestFinished, test } from 'vitest';
import { createCounters } from '../../../../runtime/service/monitor/counters.ts';
import { startMonitor } from '../../../../runtime/service/monitor/monitor.ts';

async function monitored(name = 'pumps') {
  const counters = createCounters();
  const state = { connected: true, outputConnected: true, queued: 7, models: [{ name, id: 'abc', keys: 3, counters }] };
  const { url, close } = await startMonitor(0, () => state);
  onTestFinished(close);
  const metrics = async () => (await (await fetch(`${url}/metrics`)).text()).trim().split('\n');
  return { url, state, counters, metrics };
}

test('it listens on loopback, and is healthy only while both brokers are connected', async () => {
  const { url, state } = await monitored();
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
  expect((await fetch(`${url}/health`)).status).toBe(200);
  state.outputConnected = false;
  const response = await fetch(`${url}/health`);
  expect([response.status, await response.json()]).toEqual([
    503,
    { healthy: false, connected: true, outputConnected: false, queued: 7 },
  ]);
  expect((await fetch(`${url}/other`)).status).toBe(404);
});

test("a model's name stays text in a metric", async () => {
  const { counters, metrics } = await monitored('a"} 1\nevil{b="\\');
  counters.received = 12;
  const lines = await metrics();
  expect(lines).toContain('twinedge_received_total{model="a\\"} 1\\nevil{b=\\"\\\\"} 12');
  for (const line of lines)
    expect(line).toMatch(/^(# (HELP|TYPE) \w+ .+|(twinedge|process)_[a-z_]+(\{.+\})? [\d.e-]+)$/);
});

test('the share of novel input follows the recent results', async () => {
  const { counters, metrics } = await monitored();
  const ratio = async () => (await metrics()).find((line) => line.startsWith('twinedge_novel_ratio'))?.split(' ')[1];
  expect(await ratio()).toBeUndefined();
  Object.assign(counters, { predictions: 100_000, novel: 5000 });
  expect(Number(await ratio())).toBeCloseTo(0.05, 6);
  Object.assign(counters, { predictions: 103_000, novel: 8000 });
  expect(Number(await ratio())).toBeGreaterThan(0.9);
});

test('a bad or busy address is named', async () => {
  const { url, state } = await monitored();
  await expect(startMonitor('nine', () => state)).rejects.toThrow('PORT or HOST:PORT');
  await expect(startMonitor(new URL(url).port, () => state)).rejects.toThrow(/cannot serve metrics.*another address/);
});
