import { InvalidArgumentError, Option } from 'commander';
import { DATE_ORDERS } from '../data/text/dialect.ts';
import { repeated } from './parsers.ts';

function headerLine(text: string): number {
  if (text === 'none') return 0;
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('Give a line number, or none.');
  return Number(text);
}

export const dialectOptions: Option[] = [
  new Option('--encoding <name>', 'the code page of a file that is not Unicode, such as windows-1250 or shift_jis'),
  new Option('--separator <character>', 'what stands between the cells: one character, tab or space'),
  new Option('--decimal <mark>', 'the decimal mark, which settles what 1,234 means').choices(['point', 'comma']),
  new Option('--header <line>', 'the line that names the columns, or none').argParser(headerLine),
  new Option('--dates <order>', 'the order of day, month and year in a date such as 01/02/2024').choices(DATE_ORDERS),
  new Option('--missing <value>', 'a value that stands for a missing one, such as -200 (repeatable)').argParser(
    repeated,
  ),
];
