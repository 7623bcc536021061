import type { Command, Option } from 'commander';


const readOptions: Option[] = [];

/** Adds the flags of `ReadOptions`, as a group of their own. */
export function addReadOptions(command: Command): Command {
  for (const option of readOptions) command.addOption(option.helpGroup('Reading files:'));
  return command;
}
