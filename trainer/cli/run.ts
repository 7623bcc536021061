import type { Command } from 'commander';
import { runCommand } from '../../runtime/service/run-command.ts';

export const command: Command = runCommand();
