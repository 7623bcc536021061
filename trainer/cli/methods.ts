import { Command } from 'commander';
import { type MethodSummary, methods } from '../api/methods.ts';
import { table } from '../base/format.ts';
import { printResult } from './print.ts';

function describe({ id, title, paper, task, kernels, parameters }: MethodSummary): string {
  const rows = parameters.map((own) => [' ', own.name, `${own.default ?? ''}`, `${own.about} (${own.range})`]);
  return `${id}: ${title} (${paper})\n   ${task}; kernels: ${kernels.join(', ')}\n${table(rows)}`;
}

export const command = new Command('methods')
  .description('list the training methods, with their parameters and defaults')
  .option('--json', 'print one JSON value')
  .action(({ json }) => printResult(methods(), json, (all) => all.map(describe).join('\n\n')));
