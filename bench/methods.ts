// npm run bench:methods [-- ID...]: each method's cross-validated result beside its paper's, as a Markdown table.
import { readFileSync, writeFileSync } from 'node:fs';
import { messageOf } from '../schemas/errors.ts';
import type { Task } from '../schemas/index.ts';
import { trainOn } from '../trainer/api/train.ts';
import { Random } from '../trainer/base/random.ts';
import { type Evaluation, evaluate, type TrainOptions } from '../trainer/index.ts';
import { mean } from '../trainer/linalg/vector.ts';
import { findMethod, METHODS } from '../trainer/methods/registry.ts';
import { median } from './measure.ts';
import { PUBLISHED } from './published.ts';
import { onThisThread } from './this-thread.ts';
import { dataFile, scratch } from './tools.ts';

const FOLDS = 3;
/** Every classifier runs on these, one of two classes and one of three, so that they can be compared. */
const COMMON = ['heart-statlog', 'wine'];
const HAVE_TEST_FILES = ['ripley', 'emotions'];

/** Pairs of training and test files: the set's own split, or stratified folds. Clustering is scored on its own input. */
function splitsOf(name: string, task: Task): string[][] {
  if (HAVE_TEST_FILES.includes(name)) return [['train', 'test'].map((part) => dataFile(`tabular/${name}.${part}`))];
  const file = dataFile(`tabular/${name}`);
  if (task === 'cluster') return [[file, file]];
  const [header, ...lines] = readFileSync(file, 'utf8').trim().split('\n');
  const labelOf = (line: string) => line.slice(line.lastIndexOf(',') + 1);
  const order = new Random(1).shuffle([...lines.keys()]).map((i) => lines[i]);
  order.sort((a, b) => labelOf(a).localeCompare(labelOf(b), 'en'));
  return Array.from({ length: FOLDS }, (_, fold) =>
    [false, true].map((isHeld) => {
      const path = scratch(`${name}-${fold}-${isHeld}.csv`);
      writeFileSync(path, [header, ...order.filter((_, i) => (i % FOLDS === fold) === isHeld)].join('\n'));
      return path;
    }),
  );
}

function figureOf(evaluation: Evaluation<Task>): number {
  if (evaluation.task === 'classify') return 100 * evaluation.accuracy;
  if (evaluation.task === 'multilabel') return evaluation.hammingLoss;
  return evaluation.task === 'regress' ? evaluation.rmse : (evaluation.randIndex ?? Number.NaN);
}

async function measure(id: string) {
  const method = id === 'auto' ? undefined : findMethod(id);
  const task = method?.task ?? 'classify';
  // The paper's own form, which learned centres would blur.
  const options: TrainOptions = method
    ? { method: id, basis: 'kmeans', kernel: method.kernels.includes('rbf') ? 'rbf' : method.kernels[0] }
    : {};
  const published = PUBLISHED[id] ?? {};
  const figures = new Map<string, string>();
  const [sizes, times]: number[][] = [[], []];
  for (const name of new Set([...(task === 'classify' ? COMMON : []), ...Object.keys(published)])) {
    const results: number[] = [];
    for (const [training, test] of splitsOf(name, task)) {
      // Two views: the first six columns and the rest. Both clustered sets have three classes.
      options.params = method?.parameters.split ? { split: 6 } : task === 'cluster' ? { k: 3 } : {};
      const start = process.cpuUsage();
      const { bytes } = await trainOn(onThisThread, training, options);
      if (task !== 'classify' || COMMON.includes(name)) {
        times.push(process.cpuUsage(start).user / 1e6);
        sizes.push(bytes.length / 1024);
      }
      results.push(figureOf(await evaluate<Task>(bytes, test)));
    }
    figures.set(name, mean(results).toPrecision(3));
  }
  const against = Object.entries(published).map(([name, figure]) => `${name}: ${figure} / ${figures.get(name)}`);
  return [
    ...COMMON.map((name) => figures.get(name) ?? ''),
    against.join('; '),
    median(sizes).toFixed(1),
    median(times).toFixed(1),
  ];
}

const printLine = (cells: string[]) => console.log(`| ${cells.join(' | ')} |`);
printLine(['method', ...COMMON, 'published / ours', 'KB', 'CPU s']);
printLine(Array(COMMON.length + 4).fill('---'));
for (const id of process.argv.length > 2 ? process.argv.slice(2) : ['auto', ...METHODS.map((method) => method.id)]) {
  printLine([`\`${id}\``, ...(await measure(id).catch((error) => [`not measured: ${messageOf(error)}`]))]);
}
