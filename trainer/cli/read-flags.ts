import { type Command, Option } from 'commander';
import { FILE_FORMATS } from '../data/formats/detect.ts';
import { LABEL_SOURCES } from '../data/table/options.ts';
import { dialectOptions } from './dialect-flags.ts';

const sourceOptions = [
  new Option('--file-format <name>', "the files' format (default: told by content)").choices(FILE_FORMATS),
  new Option(
    '--label-from <place>',
    "label each file by its name up to the first dot, by that without a closing number, or by its folder's name",
  ).choices(LABEL_SOURCES),
  new Option('--labels <file>', 'label rows by their time, from a file of start,end,label or time,label'),
  new Option('--only-topic <filter>', 'the topics to read from a log of mosquitto_sub -v'),
];

/** Adds the flags of `ReadOptions`, as a group of their own. */
export function addReadOptions(command: Command): Command {
  for (const option of [...sourceOptions, ...dialectOptions]) command.addOption(option.helpGroup('Reading files:'));
  return command;
}
