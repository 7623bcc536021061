import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { duration, medians, type Row } from './measure.ts';
import { peakMemory, SAME_MEMORY } from './memory.ts';
import { scratch } from './tools.ts';

const FEW = 200_000;
const CHUNK = 10_000;
const SENSORS = { acc: 1, gyro: 2 };

type Sensor = keyof typeof SENSORS;

/** Simulated samples: acc at 100 Hz and gyro at 50 Hz, calm and rough in turn. */
function append(path: string, rows: number, sensors: Sensor[], named: boolean): void {
  for (let start = 0; start < rows; start += CHUNK) {
    const lines: string[] = [];
    for (let i = start; i < start + CHUNK; i++) {
      const size = 1 + ((i >> 12) % 2);
      const values = [1.3, 0.7, 0.2].map((step) => (size * Math.sin(step * i)).toFixed(3));
      for (const sensor of sensors.filter((own) => i % SENSORS[own] === 0))
        lines.push(`${1_790_000_000_000 + 10 * i},${named ? `${sensor},` : ''}${values},size ${size}\n`);
    }
    appendFileSync(path, lines.join(''));
  }
}

function log(name: string, rows: number, parts: Sensor[][]): string {
  const path = scratch(`${name}-${rows}.csv`);
  writeFileSync(path, 'time,sensor,x,y,z,label\n');
  for (const sensors of parts) append(path, rows, sensors, true);
  return path;
}

const LAYOUTS: Record<string, (rows: number) => string> = {
  'two files'(rows) {
    const folder = scratch(`sensors-${rows}`);
    mkdirSync(folder, { recursive: true });
    for (const sensor of ['acc', 'gyro'] as const) {
      writeFileSync(`${folder}/${sensor}.csv`, 'time,x,y,z,label\n');
      append(`${folder}/${sensor}.csv`, rows, [sensor], false);
    }
    return folder;
  },
  'an interleaved log': (rows) => log('interleaved', rows, [['acc', 'gyro']]),
  'one sensor after the other': (rows) => log('stacked', rows, [['acc'], ['gyro']]),
};

/** `evaluate` on two sensors that it joins by time. */
export async function* measure(): AsyncIterable<Row> {
  const model = scratch('joining.msgpack');
  for (const [name, write] of Object.entries(LAYOUTS)) {
    const [few, many] = [write(FEW), write(10 * FEW)];
    peakMemory('train', few, '-o', model, '--window', '128', '--method', 'lstsvm', '--kernel', 'linear', '--no-tune');
    const seconds = new Map<string, number>();
    const runs = [few, many].map((data) => () => {
      const result = peakMemory('evaluate', model, data);
      seconds.set(data, result.seconds);
      return result.megabytes;
    });
    const [fewMegabytes, megabytes] = await medians(3, ...runs);
    const told = (data: string, size: number) => `${size.toFixed(0)} MB, ${duration(seconds.get(data) as number)}`;
    yield {
      work: `Joining ${name}: peak memory at ten times the readings`,
      ours: `2,000,000: ${told(many, megabytes)}`,
      peer: `200,000: ${told(few, fewMegabytes)}`,
      result: `${(megabytes / fewMegabytes).toFixed(2)}x`,
      target: `at most ${SAME_MEMORY}x`,
      met: megabytes <= SAME_MEMORY * fewMegabytes,
    };
  }
}
