// Columns whose cells hold more than a number: a unit after it, or a list that only looks like one.
import { isMissingText } from '../../../../runtime/model/inputs/missing.ts';
import { quote } from '../../../base/messages.ts';
import type { OpenOptions } from '../../table/options.ts';
import { quantityIn, UnitColumn, unitOf } from '../../text/units.ts';

/** Each part has three digits and no leading zero, which the parts of long numbers seldom all do. */
const CODES = /^[1-9]\d\d(,[1-9]\d\d)*$/;
const MORE_THAN_NUMBER = /[^\d.+-]/;
const TELLING_CELLS = 20;
const MANY_VALUES = 20;

export interface Spelling {
  units?: UnitColumn;
  /** Its readings are too varied to be settings or labels, so they are shown as numbers when roles are guessed. */
  isVaried?: boolean;
  isList?: boolean;
}

/** The unit that each name had in the first of a call's files. */
const firstUnits = new WeakMap<string[], Map<string, string>>();

function unitSpelling(path: string, name: string, cells: string[], { files = [], onWarning }: OpenOptions): Spelling {
  const units = firstUnits.get(files) ?? new Map<string, string>();
  firstUnits.set(files, units);
  const written = cells.map((cell) => unitOf(quantityIn(cell)?.unit ?? ''));
  const base = units.get(name) ?? written.find(Boolean)?.base ?? '';
  const distinct = new Set(cells).size;
  const isVaried = distinct > MANY_VALUES || (distinct > 5 && distinct > cells.length / 2);
  const prefixed = cells[written.findIndex((unit) => unit?.base === base && unit.factor !== 1)];
  if (prefixed && isVaried && !units.has(name)) {
    onWarning?.(`${path}: ${quote(name)} has cells such as ${quote(prefixed)}, and is read in ${base}; send it so too`);
  }
  units.set(name, base);
  return { units: new UnitColumn(base), isVaried };
}

function listSpelling(path: string, name: string, cells: string[], { decimal, onWarning }: OpenOptions): Spelling {
  const lists = cells.filter((cell) => cell.includes(','));
  const longest = lists.reduce((most, cell) => (cell.length > most.length ? cell : most), '');
  const parts = longest.split(',').length;
  if (decimal || parts < 3) return {};
  const isList = parts > 3;
  const isLike = (cell: string) => CODES.test(cell);
  // One list that can be no number, such as 107,99,103, shows what the others are.
  if (lists.some((cell) => /^\d+(,\d+)*,\d\d?,\d/.test(cell) && !/^\d\d?(,\d\d)+,\d{3}$/.test(cell)))
    return { isList: true };
  if (!lists.every(isLike)) return {};
  const reading = isList
    ? 'a list of codes; if it is one number, give --decimal point'
    : 'one number; if it is a list of codes, --ignore the column';
  onWarning?.(`${path}: ${quote(longest)} in ${quote(name)} is read as ${reading}`);
  return { isList };
}

/** `cells` are the column's leading ones. */
export function spellingOf(path: string, name: string, cells: string[], options: OpenOptions): Spelling {
  if (!MORE_THAN_NUMBER.test(cells.join(''))) return {};
  const filled = cells.filter((cell) => !isMissingText(cell) && !options.missing?.includes(cell));
  const leading = filled.slice(0, TELLING_CELLS);
  const hasUnits = leading.filter(quantityIn).length > leading.length / 2;
  return (hasUnits ? unitSpelling : listSpelling)(path, name, filled, options);
}
