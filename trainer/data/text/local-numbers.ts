// Numbers with a decimal comma or with thousands separators.
import { DECIMAL } from '../../../runtime/signal/time/time.ts';
import type { DecimalMark } from './dialect.ts';

const FORMS: Record<DecimalMark, RegExp> = {
  point: /^[-+−]?([1-9]\d{0,2}(?:([,'’\s])\d{3})(?:\2\d{3})*|\d*)(?:\.(\d*))?(e[-+]?\d+)?$/i,
  comma: /^[-+−]?([1-9]\d{0,2}(?:([.'’\s])\d{3})(?:\2\d{3})*|\d*)(?:,(\d*))?(e[-+]?\d+)?$/i,
};

/** The number with a decimal point and nothing between its digits; undefined if the text is none under this mark. */
export function plainNumber(text: string, mark: DecimalMark): string | undefined {
  const match = FORMS[mark].exec(text);
  if (!match || !(match[1] || match[3])) return undefined;
  const [, whole, separator, fraction, exponent = ''] = match;
  const digits = separator ? whole.replaceAll(separator, '') : whole;
  return `${/^[-−]/.test(text) ? '-' : ''}${digits}${fraction === undefined ? '' : `.${fraction}`}${exponent}`;
}

/** The mark that a cell shows: `either` if it is another number under each, as 1,234 is; undefined if it shows none. */
export function markOf(text: string): DecimalMark | 'either' | undefined {
  if (!/[.,]/.test(text)) return undefined;
  const isPoint = plainNumber(text, 'point') !== undefined;
  if (plainNumber(text, 'comma') === undefined) return isPoint ? 'point' : undefined;
  return isPoint ? 'either' : 'comma';
}

export function isNumber(text: string): boolean {
  return DECIMAL.test(text) || (plainNumber(text, 'comma') ?? plainNumber(text, 'point')) !== undefined;
}
