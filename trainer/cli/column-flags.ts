import { Option } from 'commander';

/** The flags of `train` that say what its inputs hold. */
export const columnOptions: Option[] = [
  new Option('--categorical <columns>', 'inputs that hold names or codes, not amounts (default: guessed)').argParser(
    (text: string, earlier: string[] = []) => [...earlier, ...text.split(',').map((name) => name.trim())],
  ),
];
