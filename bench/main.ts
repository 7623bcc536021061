// npm run bench [-- NAME...]: measures each row beside its peer, and prints a Markdown table.
import { cpus } from 'node:os';
import { missingRow, type Row } from './measure.ts';

const SUITES: Record<string, () => Promise<{ measure(): AsyncIterable<Row> }>> = {
  prediction: () => import('./prediction.ts'),
  window: () => import('./window.ts'),
  service: () => import('./service.ts'),
  training: () => import('./training.ts'),
  joining: () => import('./joining.ts'),
  threads: () => import('./threads.ts'),
  engines: () => import('./engines.ts'),
  accuracy: () => import('./accuracy.ts'),
  novelty: () => import('./novelty.ts'),
  soak: () => import('./soak.ts'),
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SUITES);
const unknown = names.find((name) => !Object.hasOwn(SUITES, name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}"; choose from ${Object.keys(SUITES).join(', ')}.`);
  process.exit(2);
}

const printLine = (cells: string[]) => console.log(`| ${cells.join(' | ')} |`);
function printRow({ work, ours, peer, result, target, met }: Row): void {
  printLine([work, ours, peer, result, target, met ? 'yes' : '**no**']);
  // A row that was not measured has no target. A missed target is a finding, not a failure of the run.
  if (!met && !target) process.exitCode = 1;
}

console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.version}\n`);
printLine(['work', 'twinedge', 'peer', 'result', 'target', 'met']);
printLine(Array(6).fill('---'));
for (const name of names) {
  try {
    let rows = 0;
    for await (const row of (await SUITES[name]()).measure()) {
      printRow(row);
      rows++;
    }
    if (rows === 0) throw new Error('it gave no rows');
  } catch (error) {
    printRow(missingRow(name, error));
  }
}
