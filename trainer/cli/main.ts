#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { runProgram } from '../../runtime/command.ts';

// In the order of `--help`. Only the command that was called is loaded, so each starts quickly.
const COMMANDS: Record<string, () => Promise<{ command: Command }>> = {
  demo: () => import('./demo.ts'),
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
const program = new Command('twinedge').description(description).version(version);
const called = process.argv[2];
for (const load of Object.hasOwn(COMMANDS, called) ? [COMMANDS[called]] : Object.values(COMMANDS)) {
  program.addCommand((await load()).command);
}
await runProgram(program);
