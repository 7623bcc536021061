import type { ColumnRule } from '../../../schemas/columns.ts';
import { UNSEEN } from '../../model/columns.ts';
import { saysMissing } from '../../model/missing.ts';
import { MAX_READING } from '../../model/model.ts';
import { quote } from './sink.ts';
import { numberIn, readingIn } from './values.ts';

/** Reads what was sent for one of a model's inputs. */
export interface InputReader {
  /** A number for the model, or NaN if `value` will not do. Undefined is a value that was not sent. */
  read(value: unknown): number;
  explain(name: string, value: unknown): string;
}

/**
 * Gives a category's code by its spelling. A number also finds the one category that is the same number, since JSON
 * and spreadsheets do not keep the 1.0 or 01 that a file had.
 */
export function categoryFinder(categories: readonly string[]): (text: string) => number {
  const bySpelling = new Map(categories.map((category, code) => [category, code]));
  const byNumber = new Map<number, number>();
  for (const [code, number] of categories.map(numberIn).entries()) {
    if (Math.abs(number) < 2 ** 53) byNumber.set(number, byNumber.has(number) ? UNSEEN : code);
  }
  return (text) => bySpelling.get(text) ?? byNumber.get(numberIn(text)) ?? UNSEEN;
}

function isMissing(value: unknown, isCategorical: boolean): boolean {
  if (typeof value === 'string') return saysMissing(value.trim(), isCategorical);
  return value === undefined || value === null || Number.isNaN(value);
}

function categoryReader(categories: readonly string[]): (value: unknown) => number {
  const find = categoryFinder(categories);
  return (value) => {
    const isText = typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean';
    return isText && !isMissing(value, true) ? find(String(value).trim()) : Number.NaN;
  };
}

function booleanIn(value: unknown): number {
  const number = readingIn(value);
  return number === 0 || number === 1 ? number : Number.NaN;
}

export function inputReader({ boolean, categories, fill }: Partial<ColumnRule> = {}): InputReader {
  const readPresent = categories ? categoryReader(categories) : boolean ? booleanIn : readingIn;
  const plain = boolean ? 'true or false, on or off, or 1 or 0' : `a number within ±${MAX_READING}`;
  const wanted = categories ? `one of ${quote(categories, 300)}` : plain;
  return {
    read:
      fill === undefined
        ? readPresent
        : (value) => (isMissing(value, categories !== undefined) ? fill : readPresent(value)),
    explain: (name, value) => `${quote(name)} is ${quote(value)}; send ${wanted}`,
  };
}
