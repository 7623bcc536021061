import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import mqtt from 'mqtt';
import { expect, onTestFinished, vi } from 'vitest';
import { COMMAND, succeed } from './command.ts';

export const until = <T>(check: () => T, timeout = 20_000) => vi.waitFor(check, { timeout, interval: 20 });

/** Starts Node in the background, until the test ends. */
export function startNode(args: string[], env: Record<string, string> = {}) {
  const child = spawn(process.execPath, args, { env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].on('data', (text) => {
      output[name] += text;
    });
  }
  const ended = new Promise<number | null>((resolve) => child.on('close', resolve));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await ended;
  });
  return {
    child,
    output,
    ended,
    /** Waits until standard error has matched so many times. */
    logged: (pattern: string, times = 1) =>
      until(() => expect(output.stderr.split(pattern).length - 1, output.stderr).toBeGreaterThanOrEqual(times)),
    /** Stops `twinedge run`, which must end well, and gives its counters. */
    async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<Record<string, number>> {
      child.kill(signal);
      expect(await ended, output.stderr).toBe(0);
      const pairs = output.stderr.split('stopped:')[1].matchAll(/(\w+)=(\d+)/g);
      return Object.fromEntries([...pairs].map(([, name, count]) => [name, Number(count)]));
    },
  };
}

/** Starts `twinedge run` and waits until it is ready. */
export async function startRun(model: string, broker: string, ...flags: string[]) {
  const run = startNode([COMMAND, 'run', model, '--broker', broker, ...flags]);
  await run.logged('ready');
  return run;
}

/** An ordinary MQTT 3.1.1 client that collects the JSON on `filter`, until the test ends. */
export async function listen(broker: string, filter = 'twinedge/#') {
  const client = await mqtt.connectAsync(broker, { reconnectPeriod: 0 });
  onTestFinished(() => client.endAsync(true));
  const messages = [];
  client.on('message', (topic, payload, { qos }) => messages.push({ topic, qos, body: JSON.parse(String(payload)) }));
  await client.subscribeAsync(filter, { qos: 1 });
  return {
    messages,
    send(topic: string, content: unknown, retain = false) {
      const payload = typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content);
      return client.publishAsync(topic, payload, { qos: 1, retain });
    },
    /** Waits for exactly this many messages, and gives their content. */
    async take(count: number) {
      await until(() => expect(messages.length).toBe(count));
      return messages.map(({ body }) => body);
    },
  };
}

/** A result without the fields that `run` and `predict` add to say where it belongs. */
export function predictionOf({ key, time, model, recording, ...prediction }) {
  return prediction;
}

/** Simulated readings at 10 Hz, calm and rough in turn for 40 samples. */
export function readings(count: number, phase = 0) {
  return Array.from({ length: count }, (_, i) => {
    const rough = Math.floor(i / 40) % 2;
    const wave = (step: number) => Number((rough + (1 + rough) * Math.sin(step * i + phase)).toFixed(3));
    return { time: i / 10, a: wave(1.3), b: wave(0.7), label: rough ? 'rough' : 'calm' };
  });
}

export function writeCsv(path: string, rows: object[]): string {
  writeFileSync(path, [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => `${cells}\n`).join(''));
  return path;
}

export async function trainQuickly(data: string, model: string, ...flags: string[]): Promise<string> {
  await succeed('train', data, '-o', model, '--method', 'lstsvm', '--kernel', 'linear', '--no-tune', ...flags);
  return model;
}
