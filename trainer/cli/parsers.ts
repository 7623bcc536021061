import { InvalidArgumentError } from 'commander';

export const repeated = (text: string, earlier: string[] = []) => [...earlier, text];

/** Separated by commas, and repeatable. */
export const nameList = (text: string, earlier: string[] = []) => [
  ...earlier,
  ...text.split(',').map((name) => name.trim()),
];

export function countAboveZero(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number above 0.');
}
