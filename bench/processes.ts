// Long-running programs under measurement. Their figures come from /proc, so this needs Linux.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const STALL_MS = 30_000;

export class Program {
  readonly child: ChildProcess;
  /** Its standard error. */
  log = '';
  ended = false;
  /** From its start to the first `ready` in its log. */
  secondsToReady: number | undefined;

  constructor([program, ...args]: string[]) {
    const PATH = [process.env.PATH, '/usr/sbin', '/usr/local/sbin'].join(delimiter);
    const start = performance.now();
    this.child = spawn(program, args, { env: { ...process.env, PATH }, stdio: ['ignore', 'ignore', 'pipe'] });
    this.child.stderr?.on('data', (text) => {
      this.log += text;
      if (String(text).includes('ready')) this.secondsToReady ??= (performance.now() - start) / 1000;
    });
    this.child.on('error', ({ message }) => {
      this.log += message;
    });
    this.child.on('close', () => {
      this.ended = true;
    });
  }

  get residentBytes(): number {
    return 1024 * Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${this.child.pid}/status`, 'latin1'))?.[1]);
  }

  /** Of all its threads, in user and system mode. */
  get cpuSeconds(): number {
    const tasks = `/proc/${this.child.pid}/task`;
    const nanoseconds = (task: string) => Number.parseInt(readFileSync(`${tasks}/${task}/schedstat`, 'latin1'), 10);
    return readdirSync(tasks).reduce((sum, task) => sum + nanoseconds(task) / 1e9, 0);
  }

  /** Throws if the program ends first, or if the wait is long or passes the `deadline`. */
  async until(what: string, done: () => boolean, deadline = Infinity): Promise<void> {
    for (const limit = Math.min(deadline, performance.now() + STALL_MS); !done(); await sleep(2)) {
      const cause = this.ended ? 'the process ended' : performance.now() > limit && 'time ran out';
      if (cause && !done()) throw new Error(`${cause} while waiting for ${what}\n${this.log.slice(-4000)}`);
    }
  }

  ready(): Promise<void> {
    return this.until('a subscriber to be ready', () => this.secondsToReady !== undefined);
  }

  /** Stops it cleanly, and gives the counters that it prints after `stopped:`. */
  async stop(): Promise<Record<string, number>> {
    this.child.kill('SIGTERM');
    await this.until('a subscriber to stop', () => this.ended);
    const pairs = [...(this.log.split('stopped:')[1] ?? '').matchAll(/(\w+)=(\d+)/g)];
    return Object.fromEntries(pairs.map(([, name, count]) => [name, Number(count)]));
  }

  kill(): void {
    this.child.kill('SIGKILL');
  }
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

export interface Broker {
  port: number;
  url: string;
  kill(): void;
}

/** A Mosquitto on loopback, without Nagle's delay. Its configuration is written to `folder`. */
export async function startMosquitto(folder: string, settings: string[]): Promise<Broker> {
  const port = await freePort();
  const file = join(folder, 'mosquitto.conf');
  const common = [`listener ${port} 127.0.0.1`, 'allow_anonymous true', 'set_tcp_nodelay true'];
  writeFileSync(file, [...common, ...settings, ''].join('\n'));
  const program = new Program(['mosquitto', '-c', file]);
  try {
    await program.until('Mosquitto', () => program.log.includes(' running'));
  } catch (error) {
    program.kill();
    throw program.log.includes('ENOENT') ? new Error('Mosquitto is missing; install mosquitto') : error;
  }
  return { port, url: `mqtt://127.0.0.1:${port}`, kill: () => program.kill() };
}
