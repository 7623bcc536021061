import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { medians, missingRow, type Row, speedRow } from './measure.ts';
import { dataFile, scratch, TWINEDGE, timed } from './tools.ts';

/** A table with one fold, whose time goes into learning centres; and a stream with five, and many cheap candidates. */
const SEARCHES = [
  ['tabular/letter', '--max-size 64KB'],
  ['streams/hapt', '--group subject --window 128 --hop 64 --max-size 32KB'],
];

/** The whole default search on two threads against one, reading the data included. */
export async function* measure(): AsyncIterable<Row> {
  for (const [data, flags] of SEARCHES) {
    const work = `Tuning on two threads: ${data.split('/')[1]}`;
    if (availableParallelism() < 2) {
      yield missingRow(work, 'this machine has one core');
      continue;
    }
    const models = ['1', '2'].map((threads) => scratch(`${threads}.msgpack`));
    const runs = models.map((model, at) => {
      const options = ['-o', model, '--threads', `${at + 1}`, ...flags.split(' ')];
      return () => timed(...TWINEDGE, 'train', dataFile(`${data}.train`), ...options).seconds;
    });
    const [one, two] = await medians(3, ...runs);
    if (!readFileSync(models[0]).equals(readFileSync(models[1]))) throw new Error(`${data} gave two different models`);
    yield speedRow(work, two, 'one thread', one, 1.7);
  }
}
