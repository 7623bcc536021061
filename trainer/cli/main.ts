#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { runProgram } from '../../runtime/cli/program.ts';
import { type CommandName, examplesOf, overview } from './examples.ts';

// In the order of `--help`. Only the command that was called is loaded, so each starts quickly.
const COMMANDS: Record<CommandName, () => Promise<{ command: Command }>> = {
  demo: () => import('./demo.ts'),
  record: () => import('./record.ts'),
  train: () => import('./train.ts'),
  evaluate: () => import('./evaluate.ts'),
  predict: () => import('./predict.ts'),
  inspect: () => import('./inspect.ts'),
  methods: () => import('./methods.ts'),
  export: () => import('./export.ts'),
  bundle: () => import('./bundle.ts'),
  run: () => import('./run.ts'),
  replay: () => import('./replay.ts'),
  keygen: () => import('./keygen.ts'),
  deploy: () => import('./deploy.ts'),
};

const { version, description } = createRequire(import.meta.url)('#package');
const program = new Command('twinedge').description(description).version(version).addHelpText('after', overview);
const names = Object.keys(COMMANDS) as CommandName[];
const called = names.filter((name) => name === process.argv[2]);
for (const name of called.length > 0 ? called : names) {
  const { command } = await COMMANDS[name]();
  program.addCommand(command.addHelpText('after', examplesOf(name)));
}
await runProgram(program);
