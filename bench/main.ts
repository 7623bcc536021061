// npm run bench [-- NAME...]: measures each row beside its peer, and prints a Markdown table.
import { cpus } from 'node:os';
import { messageOf } from '../schemas/errors.ts';
import type { Row } from './measure.ts';

const SUITES: Record<string, () => Promise<{ measure(): AsyncIterable<Row> }>> = {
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
console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.version}\n`);
printLine(['work', 'twinedge', 'peer', 'result', 'target', 'met']);
printLine(Array(6).fill('---'));
for (const name of names) {
  try {
    for await (const { work, ours, peer, result, target, met } of (await SUITES[name]()).measure()) {
      printLine([work, ours, peer, result, target, met ? 'yes' : '**no**']);
    }
  } catch (error) {
    printLine([name, '', '', `not measured: ${messageOf(error).split('\n')[0]}`, '', '**no**']);
    process.exitCode = 1;
  }
}
