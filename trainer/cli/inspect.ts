import { Command } from 'commander';
import { inspect } from '../api/inspect.ts';
import { describeModel, printResult } from './print.ts';

export const command = new Command('inspect')
  .description('check a model, and show what it is and how it was made')
  .argument('<model>', 'a model file')
  .option('--json', 'print one JSON value')
  .action(async (path, { json }) => printResult(await inspect(path), json, describeModel));
