import { type Command, InvalidArgumentError, Option } from 'commander';
import { repeated } from '../../runtime/cli/parsers.ts';
import { TIME_UNITS } from '../../schemas/payload-config.ts';
import { FILE_FORMATS } from '../data/formats/detect.ts';
import { LABEL_SOURCES } from '../data/table/options.ts';
import { DATE_ORDERS } from '../data/text/dialect.ts';

function headerLine(text: string): number {
  if (text === 'none') return 0;
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('Give a line number, or none.');
  return Number(text);
}

const OPTIONS = [
  new Option('--file-format <name>', "the files' format (default: told by content)").choices(FILE_FORMATS),
  new Option(
    '--label-from <place>',
    'label each file by its name up to the first dot, by that without a closing number, by its folder or the one above',
  ).choices(LABEL_SOURCES),
  new Option('--label-pattern <regex>', "label each file by what this finds in its name, such as '^[A-Z]-([a-z]+)'"),
  new Option(
    '--labels <file>',
    'labels by time (start,end,label or time,label), by file (file,label) or one for each row',
  ),
  new Option('--split-by <column>', 'what names the sensor: a column, file, topic or none (default: guessed)'),
  new Option('--hold', "keep each column's last value, for series that record only changes"),
  new Option('--max-age <seconds>', 'how long a held value counts (default: guessed)').argParser(Number),
  new Option('--sample-rate <hz>', 'of a file without times, or at which held values are joined').argParser(Number),
  new Option('--time-unit <unit>', 'of a numeric time (default: guessed)').choices(TIME_UNITS),
  new Option('--only-topic <filter>', 'the topics to read from a log of mosquitto_sub -v'),
  new Option('--encoding <name>', 'the code page of a file that is not Unicode, such as windows-1250 or shift_jis'),
  new Option('--separator <character>', 'what stands between the cells: one character, tab or space'),
  new Option('--decimal <mark>', 'the decimal mark, which settles what 1,234 means').choices(['point', 'comma']),
  new Option('--header <line>', 'the line that names the columns, or none').argParser(headerLine),
  new Option('--dates <order>', 'the order of day, month and year in a date such as 01/02/2024').choices(DATE_ORDERS),
  new Option('--missing <value>', 'a value that stands for a missing one, such as -200 (repeatable)').argParser(
    repeated,
  ),
];

/** Adds the flags of `ReadOptions`, as a group of their own. */
export function addReadOptions(command: Command): Command {
  for (const option of OPTIONS) command.addOption(option.helpGroup('Reading files:'));
  return command;
}
