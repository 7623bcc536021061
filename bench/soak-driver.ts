import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import mqtt from 'mqtt';
import { median } from './measure.ts';
import { CONNECT, KEYS, Load, reading, WINDOW } from './soak-load.ts';

const STALL_MS = 30_000;
const RESULTS_PER_PROBE = 100;

export interface Soak {
  seconds: number;
  /** Resident bytes: the medians of the middle and last fifth of the run, and the peak. */
  memory: { warm: number; last: number; peak: number };
  logLines: number;
  /** What was counted, beside what it must be. */
  counted: Record<string, number | null>;
  expected: Record<string, number>;
}

interface Setting {
  messages: number;
  /** The command that starts twinedge. */
  twinedge: string[];
  /** An empty folder. */
  folder: string;
  maxSeconds: number;
}

async function trainModel({ twinedge: [node, ...main], folder }: Setting): Promise<string> {
  const [data, model] = [join(folder, 'soak.csv'), join(folder, 'soak.msgpack')];
  const rows = Array.from({ length: 40 * WINDOW }, (_, second) => reading(second));
  writeFileSync(data, [Object.keys(rows[0]), ...rows.map(Object.values)].join('\n'));
  const flags = ['--method', 'lstsvm', '--kernel', 'linear', '--no-tune', '--threads', '1', '--window', `${WINDOW}`];
  await promisify(execFile)(node, [...main, 'train', data, '-o', model, ...flags]);
  return model;
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

function residentBytes({ pid }: ChildProcess): number {
  return 1024 * Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'latin1'))?.[1]);
}

function start(program: string, args: string[]) {
  const PATH = [process.env.PATH, '/usr/sbin', '/usr/local/sbin'].join(delimiter);
  const child = spawn(program, args, { env: { ...process.env, PATH }, stdio: ['ignore', 'ignore', 'pipe'] });
  const started = { child, log: '', ended: false };
  child.stderr.on('data', (text) => {
    started.log += text;
  });
  child.on('error', ({ message }) => {
    started.log += message;
  });
  child.on('close', () => {
    started.ended = true;
  });
  return started;
}

/** Sends the simulated load through a Mosquitto on loopback to `twinedge run`, and stops both. It needs Linux. */
export async function soak(setting: Setting): Promise<Soak> {
  const { messages, twinedge, folder, maxSeconds } = setting;
  const model = await trainModel(setting);
  const port = await freePort();
  const url = `mqtt://127.0.0.1:${port}`;
  const deadline = performance.now() + 1000 * maxSeconds;
  const undo: (() => unknown)[] = [];

  async function until(what: string, owner: ReturnType<typeof start>, done: () => boolean): Promise<void> {
    for (const limit = Math.min(deadline, performance.now() + STALL_MS); !done(); await sleep(10)) {
      const cause = owner.ended ? 'the process ended' : performance.now() > limit && 'time ran out';
      if (cause) throw new Error(`${cause} while waiting for ${what}\n${owner.log.slice(-4000)}`);
    }
  }

  try {
    // At most two blocks are on their way, and the broker's queue has room for both.
    const settings = [`listener ${port} 127.0.0.1`, 'allow_anonymous true', `max_queued_messages ${3 * KEYS * WINDOW}`];
    writeFileSync(join(folder, 'mosquitto.conf'), [...settings, 'set_tcp_nodelay true', ''].join('\n'));
    const broker = start('mosquitto', ['-c', join(folder, 'mosquitto.conf')]);
    undo.push(() => broker.child.kill('SIGKILL'));
    await until('Mosquitto', broker, () => broker.log.includes(' running'));

    const flags = ['--broker', url, '--topic', 'sensors/+', '--out', 'results/{key}', '--state', join(folder, 'state')];
    const service = start(twinedge[0], [...twinedge.slice(1), 'run', model, ...flags]);
    undo.push(() => service.child.kill('SIGKILL'));
    await until('the service to be ready', service, () => service.log.includes('ready'));

    const probes: number[] = [];
    const lastTimes = new Map<string, number>();
    let [delivered, disordered] = [0, 0];
    const listener = await mqtt.connectAsync(url, { reconnectPeriod: 0 });
    undo.push(() => listener.end(true));
    listener.on('message', (topic, payload) => {
      const { time } = JSON.parse(String(payload));
      if (!(time > (lastTimes.get(topic) ?? 0))) disordered++;
      lastTimes.set(topic, time);
      const running = service.child.exitCode === null && service.child.signalCode === null;
      if (++delivered % RESULTS_PER_PROBE === 0 && running) probes.push(residentBytes(service.child));
    });
    await listener.subscribeAsync('results/#', { qos: 0 });

    const publisher = connect(port, '127.0.0.1');
    undo.push(() => publisher.destroy());
    publisher.write(CONNECT);
    await once(publisher, 'data');
    // A lost connection shows as results that do not come.
    publisher.on('error', () => {});

    const load = new Load(messages);
    const began = performance.now();
    let due = 0;
    for (const block of load.blocks()) {
      publisher.write(block);
      await until(`result ${due}`, service, () => delivered >= due);
      due = load.windows;
    }
    await until(`result ${due}, the last`, service, () => delivered >= due);
    const seconds = (performance.now() - began) / 1000;
    service.child.kill('SIGTERM');
    await until('the service to stop', service, () => service.ended);

    const pairs = [...(service.log.split('stopped:')[1] ?? '').matchAll(/(\w+)=(\d+)/g)];
    const counters = Object.fromEntries(pairs.map(([, name, count]) => [name, Number(count)]));
    const fifth = (index: number) => median(probes.filter((_, at) => Math.floor((5 * at) / probes.length) === index));
    const { sent, windows } = load;
    return {
      seconds,
      memory: { warm: fifth(2), last: fifth(4), peak: Math.max(...probes) },
      logLines: service.log.trim().split('\n').length,
      counted: { ...counters, exitCode: service.child.exitCode, delivered, disordered, keys: lastTimes.size },
      expected: {
        received: messages,
        accepted: sent.good,
        refused: sent.bad,
        ignored: 0,
        shed: 0,
        readings: messages,
        samples: sent.good,
        duplicates: 0,
        rejected: sent.bad,
        mistimed: 0,
        predictions: windows,
        unchanged: 0,
        results: windows,
        published: windows,
        dropped: 0,
        reconnects: 0,
        exitCode: 0,
        delivered: windows,
        disordered: 0,
        keys: KEYS + 1,
      },
    };
  } finally {
    for (const step of undo.reverse()) step();
  }
}
