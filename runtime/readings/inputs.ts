import type { ColumnRule } from '../../schemas/column-rules.ts';
import { UNSEEN } from '../model/inputs/encoder.ts';
import { saysMissing } from '../model/inputs/missing.ts';
import { MAX_READING } from '../model/model.ts';
import type { Field } from '../payloads/setup.ts';
import { explainRivals, quote, type SampleSink } from '../payloads/sink.ts';
import { numberIn, readingIn } from '../payloads/values.ts';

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

/** Whether a value is one of the `sentinels`, as a text or as a number. */
export function sentinelTest(sentinels: readonly string[]): (value: unknown) => boolean {
  const texts = sentinels.map((text) => text.trim());
  const numbers = texts.map((text) => numberIn(text.replace(',', '.'))).filter(Number.isFinite);
  const known = new Set<unknown>([...texts, ...numbers]);
  return (value) =>
    typeof value === 'string' ? known.has(value.trim()) || known.has(numberIn(value)) : known.has(value);
}

/** `sentinels` are the values that stood for a missing one in training, such as -200. */
export function inputReader(
  { boolean, categories, fill }: Partial<ColumnRule> = {},
  sentinels: readonly string[] = [],
): InputReader {
  const readPresent = categories ? categoryReader(categories) : boolean ? booleanIn : readingIn;
  const isSentinel = sentinelTest(sentinels);
  const plain = boolean ? 'true or false, on or off, or 1 or 0' : `a number within ±${MAX_READING}`;
  const wanted = categories ? `one of ${quote(categories, 300)}` : plain;
  const readAny = (value: unknown) =>
    isSentinel(value) || isMissing(value, categories !== undefined) ? (fill ?? Number.NaN) : readPresent(value);
  return {
    read: fill === undefined && sentinels.length === 0 ? readPresent : readAny,
    explain: (name, value) =>
      `${quote(name)} is ${quote(value)}${isSentinel(value) ? ', which stands for a missing value' : `; send ${wanted}`}`,
  };
}

/** The number in a field of the input `name`. NaN once the reading has been rejected for it. */
export function readField(name: string, reader: InputReader, field: Field, sink: SampleSink, key?: string): number {
  if (field.rival !== undefined) {
    sink.reject('field', () => explainRivals(name, [field.place, field.rival]), key);
    return Number.NaN;
  }
  const value = reader.read(field.value);
  if (Number.isNaN(value)) sink.reject('value', () => reader.explain(name, field.value), key);
  return value;
}
