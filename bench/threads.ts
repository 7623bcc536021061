import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { promisify } from 'node:util';
import { medians, missingRow, type Row, speedRow } from './measure.ts';
import { dataFile, scratch, TWINEDGE, timed } from './tools.ts';

/** A table with one fold, whose time goes into learning centres; and a stream with five, and many cheap candidates. */
const SEARCHES = [
  ['tabular/letter', '--max-size 24KB'],
  ['streams/hapt', '--group subject --window 128 --hop 64 --max-size 32KB'],
];

/** The whole default search on two threads against one, reading the data included. */
async function searchRow(work: string, data: string, flags: string): Promise<Row> {
  const command = (name: string, threads: number) => [
    ...TWINEDGE,
    ...['train', dataFile(`${data}.train`), '-o', scratch(name), '--threads', `${threads}`, ...flags.split(' ')],
  ];
  const [one, two] = await medians(
    3,
    () => timed(...command('one', 1)).seconds,
    () => timed(...command('two', 2)).seconds,
  );
  if (!readFileSync(scratch('one')).equals(readFileSync(scratch('two')))) throw new Error('the two models differ');

  // Cores that share hardware slow each other, and one thread already has the other core compile and collect for it.
  const start = performance.now();
  await Promise.all(
    ['a', 'b'].map((name) => command(name, 1)).map(([node, ...args]) => promisify(execFile)(node, args)),
  );
  const ceiling = (2000 * one) / (performance.now() - start);
  const row = speedRow(work, two, 'one thread', one, 1.7);
  return { ...row, peer: `${row.peer}; two such searches side by side gain ${ceiling.toFixed(2)}x` };
}

export async function* measure(): AsyncIterable<Row> {
  for (const [data, flags] of SEARCHES) {
    const work = `Tuning on two threads: ${data.split('/')[1]}`;
    yield availableParallelism() < 2 ? missingRow(work, 'this machine has one core') : searchRow(work, data, flags);
  }
}
