import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import mqtt from 'mqtt';
import { median } from './measure.ts';
import { Program, startMosquitto } from './processes.ts';
import { connectPublisher } from './raw-publisher.ts';
import { KEYS, Load, reading, WINDOW } from './soak-load.ts';

const RESULTS_PER_PROBE = 100;

interface Soak {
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

/** Sends the simulated load through a Mosquitto on loopback to `twinedge run`, and stops both. It needs Linux. */
export async function soak(setting: Setting): Promise<Soak> {
  const { messages, twinedge, folder, maxSeconds } = setting;
  const model = await trainModel(setting);
  const deadline = performance.now() + 1000 * maxSeconds;
  // At most two blocks are on their way, and the broker's queue has room for both.
  const { port, url, kill } = await startMosquitto(folder, [`max_queued_messages ${3 * KEYS * WINDOW}`]);
  const undo: (() => unknown)[] = [kill];
  try {
    const flags = ['--broker', url, '--topic', 'sensors/+', '--out', 'results/{key}', '--state', join(folder, 'state')];
    const service = new Program([...twinedge, 'run', model, ...flags]);
    undo.push(() => service.kill());
    await service.ready();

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
      if (++delivered % RESULTS_PER_PROBE === 0 && running) probes.push(service.residentBytes);
    });
    await listener.subscribeAsync('results/#', { qos: 0 });

    const publisher = await connectPublisher(port);
    undo.push(() => publisher.destroy());

    const load = new Load(messages);
    const began = performance.now();
    let due = 0;
    for (const block of load.blocks()) {
      publisher.write(block);
      await service.until(`result ${due}`, () => delivered >= due, deadline);
      due = load.windows;
    }
    await service.until(`result ${due}, the last`, () => delivered >= due, deadline);
    const seconds = (performance.now() - began) / 1000;
    const counters = await service.stop();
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
