import { mkdirSync } from 'node:fs';
import { duration, type Row } from './measure.ts';
import { soak } from './soak-driver.ts';
import { scratch, TWINEDGE } from './tools.ts';

const MESSAGES = 5_000_000;
const MAX_GROWTH = 1.05;
const megabytes = (bytes: number) => `${(bytes / (1 << 20)).toFixed(1)} MB`;

/** `twinedge run` under a long simulated load on a real Mosquitto. */
export async function* measure(): AsyncIterable<Row> {
  const folder = scratch('soak');
  mkdirSync(folder);
  const outcome = await soak({ messages: MESSAGES, twinedge: TWINEDGE, folder, maxSeconds: 1800 });
  const { seconds, memory, logLines, counted, expected } = outcome;
  const wrong = Object.keys(expected).filter((name) => counted[name] !== expected[name]);
  const shown = ['received', 'samples', 'rejected', 'results', 'published'].map((name) => `${name} ${counted[name]}`);
  yield {
    work: `soak: ${MESSAGES.toLocaleString('en')} simulated messages over 1,000 keys, 1% of them bad`,
    ours: `${shown.join(', ')}; ${logLines} lines of log in ${duration(seconds)}`,
    peer: '',
    result: wrong.map((name) => `${name} is ${counted[name]}, not ${expected[name]}`).join('; ') || 'all add up',
    target: 'all add up',
    met: wrong.length === 0,
  };
  yield {
    work: 'soak: resident memory in the last fifth of the run, against the middle fifth',
    ours: `${megabytes(memory.last)} against ${megabytes(memory.warm)}; peak ${megabytes(memory.peak)}`,
    peer: '',
    result: `${(memory.last / memory.warm).toFixed(3)}x`,
    target: `at most ${MAX_GROWTH}x`,
    met: memory.last / memory.warm <= MAX_GROWTH,
  };
}
