import { Option } from 'commander';
import { MISSING_RULES } from '../data/input-cells.ts';

/** The flags of `train` that say what its inputs hold. */
export const columnOptions: Option[] = [
  new Option('--categorical <columns>', 'inputs that hold names or codes, not amounts (default: guessed)').argParser(
    (text: string, earlier: string[] = []) => [...earlier, ...text.split(',').map((name) => name.trim())],
  ),
  new Option(
    '--on-missing <rule>',
    'drop rows with a missing value, or fill every column (default: fill those with gaps)',
  ).choices(MISSING_RULES),
];
