import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import type { AedesOptions } from 'aedes';
import { onTestFinished, vi } from 'vitest';
import { startBroker } from '../../trainer/demo/broker.ts';

export interface TestBroker {
  url: string;
  port: number;
  close(): Promise<void>;
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** An MQTT 3.1.1 broker in this process, on loopback, until the test ends. */
export async function startAedes(options: AedesOptions = {}, port = 0): Promise<TestBroker> {
  const broker = await startBroker(options, port);
  onTestFinished(broker.close);
  return broker;
}

/**
 * A real Mosquitto with its stock limits, on loopback, until the test ends. Only system tests may call this.
 * With `persistence true`, its sessions outlast `stop` and `start`.
 */
export async function startMosquitto(settings: string[] = [], wantedPort?: number) {
  const port = wantedPort ?? (await freePort());
  const folder = mkdtempSync(join(tmpdir(), 'twinedge-mosquitto-'));
  const file = join(folder, 'mosquitto.conf');
  // Started as root, Mosquitto would become a user that cannot read the tests' files.
  const common = ['allow_anonymous true', 'user root', `persistence_location ${folder}/`];
  writeFileSync(file, [`listener ${port} 127.0.0.1`, ...common, ...settings, ''].join('\n'));
  const env = { ...process.env, PATH: [process.env.PATH, '/usr/sbin', '/usr/local/sbin'].join(delimiter) };
  let child: ChildProcess;
  let ended: Promise<unknown>;
  let log = '';
  async function start() {
    child = spawn('mosquitto', ['-c', file], { env, stdio: ['ignore', 'ignore', 'pipe'] });
    ended = new Promise((resolve) => child.on('close', resolve));
    child.stderr.on('data', (text) => {
      log += text;
    });
    await once(child, 'spawn').catch(() => Promise.reject(new Error('the system tests need Mosquitto')));
    await vi.waitFor(async () => {
      const probe = connect(port, '127.0.0.1');
      await once(probe, 'connect').catch(() => Promise.reject(new Error(`Mosquitto did not start:\n${log}`)));
      probe.destroy();
    }, 10_000);
  }
  async function stop() {
    child.kill();
    await ended;
  }
  async function close() {
    await stop();
    rmSync(folder, { recursive: true, force: true });
  }
  onTestFinished(close);
  await start();
  return { url: `mqtt://127.0.0.1:${port}`, port, start, stop, close, log: () => log };
}
