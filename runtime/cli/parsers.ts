import { InvalidArgumentError } from 'commander';
import { UsageError } from '../../schemas/errors.ts';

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

export function missing(what: string, flag: string, key: string): never {
  throw new UsageError(`${what} is missing; give ${flag}, or "${key}" in the configuration file`);
}
