import { isMissingText } from '../model/inputs/missing.ts';
import { readingIn, withDecimalPoints, wordValue } from './values.ts';

const MAX_LINE_LENGTH = 1 << 16;
const FIRST_NAME = /^>?["']?([\p{L}_][^:="']*)["']? ?[:=]/u;
/** Where spaces separate the values, a name is one word. */
const NEXT_NAME = /\s([\p{L}_][^\s:=]{0,127}) ?[:=]/u;
/** A lone k or M multiplies, and 0x starts a hexadecimal number. */
const WITH_UNIT =
  /^(?!0x)([+-]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][+-]?\d+)?) ?(?![kMeE]$)(?:[°*%\ufffd] ?\p{L}{0,4}|\p{L}{1,7}(?:\/\p{L}{1,4}\^?[23²³]?)?)$/u;

export type NamedValues = Map<string, string>;

/** Beside its unit, a number may have a decimal comma, unless that could group thousands. */
export const withoutUnit = (text: string): string => WITH_UNIT.exec(text)?.[1].replace(/,(?!\d{3}$)/, '.') ?? text;

const isMeasured = (text: string) =>
  !Number.isNaN(readingIn(withoutUnit(text))) || isMissingText(text) || typeof wordValue(text) !== 'string';

/** Undefined unless the whole line is `name:value` or `name=value` pairs. A time of day or a header's `acc:x` is none. */
export function namedValuesIn(line: string): NamedValues | undefined {
  if (line.length > MAX_LINE_LENGTH || !/[:=]/.test(line)) return undefined;
  const hasSemicolons = line.includes(';');
  const names: string[] = [];
  const texts: string[] = [];
  for (const part of line.replace(/([:=])\t+/g, '$1 ').split(hasSemicolons ? /[;\t&|]|,(?!\d)/ : /[,\t&|]/)) {
    const cell = part.trim().replace(/\s+/g, ' ');
    if (cell === '') continue;
    const first = FIRST_NAME.exec(cell);
    if (!first) return undefined;
    for (const [at, text] of [first[1], ...cell.slice(first[0].length).split(NEXT_NAME)].entries())
      (at % 2 ? texts : names).push(text.trim().replace(/^"(.*)"$/, '$1'));
  }
  const values = hasSemicolons ? withDecimalPoints(texts) : texts;
  const named = new Map(names.map((name, at) => [name, values[at]]));
  return named.size === names.length && values.some(isMeasured) ? named : undefined;
}

/** Adds a line's values to the reading before it, unless one of its names is there already. */
export function continues(reading: NamedValues, line: NamedValues): boolean {
  if ([...line.keys()].some((name) => reading.has(name))) return false;
  for (const [name, text] of line) reading.set(name, text);
  return true;
}
