// Which columns hold what is to be predicted, and for which task.

import { isMissingText } from '../../../runtime/model/inputs/missing.ts';
import { type Target, type Task, targetOf } from '../../../schemas/tasks.ts';
import {
  type Column,
  firstValue,
  flagOf,
  GROUP_NAME,
  holdsKeys,
  ID_NAME,
  isId,
  isTime,
  LABEL_NAMES,
  RECORDING_NAME,
  startsWithText,
} from '../table/column-profile.ts';
import { holdsEvents } from './input-kinds.ts';

const FLAG_NAME = /^(y|label)( .+|\d+)$/;
// A few stray cells do not change what a column is. They are refused, with their place, when it is read.
const MOSTLY = 0.9;
const MANY_VALUES = 20;
const MOST_CLASSES = 64;

/** 0/1 columns named like `y_hot` or `y1`. */
export function flagColumns(columns: Column[]): Column[] {
  return columns.filter(({ words, cells }) => {
    const filled = FLAG_NAME.test(words) ? cells.filter((cell) => !isMissingText(cell)) : [];
    return filled.filter((cell) => flagOf(cell) !== undefined).length > MOSTLY * filled.length;
  });
}

/** Many different numbers that are not all whole; in a short file, a different one in most rows. */
function holdsMeasurements({ numbers }: Column): boolean {
  const values = numbers.filter((value) => !Number.isNaN(value));
  const distinct = new Set(values).size;
  const isVaried = distinct > MANY_VALUES || (distinct > 5 && distinct > values.length / 2);
  return isVaried && values.length > MOSTLY * numbers.length && !values.every(Number.isInteger);
}

function labelByName(free: Column[], all: Column[]): Column | undefined {
  for (const name of LABEL_NAMES) {
    const column = free.find(({ words }) => name.test(words));
    if (column) return column;
  }
  // Beside x, y is an axis.
  return all.some(({ words }) => words === 'x') ? undefined : free.find(({ words }) => words === 'y');
}

/** The column that a comma at the end of every line makes. */
function isPadding(column: Column): boolean {
  return column.isUnnamed && firstValue(column) === undefined;
}

/** The last column, passing over times and ids at the end, unless a class is wanted and only readings are left. */
function labelByPlace(free: Column[], target?: Target): Column | undefined {
  const candidates = free.filter((column) => !isPadding(column) && !holdsEvents(column) && !isTime(column, []));
  const last = candidates.findLast(({ words }) => ![ID_NAME, RECORDING_NAME, GROUP_NAME].some((id) => id.test(words)));
  return last && (target === 'number' || holdsKeys(last)) ? last : candidates.at(-1);
}

/** The label columns among the `free` ones, when the user named none. */
export function guessLabels(free: Column[], all: Column[], task: Task | undefined, isNeeded: boolean): Column[] {
  const named = labelByName(free, all);
  const flags = flagColumns(free);
  const target = task && targetOf(task);
  if (target === 'flags') return flags;
  if (named) return [named];
  if (target === 'none') return [];
  if (!task && flags.length > 1) return flags;
  const last = labelByPlace(free, target);
  // Where no label is needed, a last column of numbers is more likely a channel.
  return last && (isNeeded || (!isId(last, []) && startsWithText(last))) ? [last] : [];
}

/** The task that label columns suggest, and why. */
export function guessTask(labels: Column[]): { task: Task; reason: string } {
  if (labels.length > 1) return { task: 'multilabel', reason: 'there are several label columns' };
  if (labels.some(holdsMeasurements)) return { task: 'regress', reason: 'the label holds many different numbers' };
  return { task: 'classify', reason: 'there is one label column' };
}

/** The first or last column, if it alone holds a few names or whole numbers, as the archives' files of series do. */
export function classAtEdge(all: Column[]): Column | undefined {
  const holdsClasses = (column: Column) =>
    holdsKeys(column) && new Set(column.cells).size <= Math.max(2, Math.min(MOST_CLASSES, column.cells.length / 2));
  const [first, last] = [all[0], all[all.length - 1]];
  const standsOut = (edge: Column, beside: Column) =>
    startsWithText(edge) || (holdsClasses(edge) && !holdsClasses(beside));
  if (all.length < 3) return undefined;
  if (standsOut(last, all[all.length - 2]) && firstValue(last) !== undefined) return last;
  return standsOut(first, all[1]) ? first : undefined;
}
