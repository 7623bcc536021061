// A spreadsheet runs a cell that starts with = + - or @, and shows it as text after an apostrophe. Where the list
// separator is a semicolon, a cell also starts after each of those.
import { decimalOf } from './decimal.ts';

const BEFORE_FORMULA = /(^|;)(?=['"\s]*[=+\-@])/g;
const GUARD = /(^|;)'(?=['"\s]*[=+\-@])/g;

/** A number such as -1 is no formula, and stays a number. */
export function guardFormula(text: string): string {
  return Number.isNaN(decimalOf(text)) ? text.replace(BEFORE_FORMULA, "$1'") : text;
}

export function unguardFormula(cell: string): string {
  return cell.includes("'") ? cell.replace(GUARD, '$1') : cell;
}
