// Where the readings are in a JSON document: in its own fields, in lists of rows, or in an array for each channel.
import { lastPart, listsIn } from '../../../runtime/payloads/paths.ts';
import { isRecord, numberIn, readingIn } from '../../../runtime/payloads/values.ts';
import { namesMotion } from '../../../runtime/readings/sensor-names.ts';
import { parseTime } from '../../../runtime/signal/time/time.ts';
import { TIME_NAME, wordsOf } from '../table/column-profile.ts';
import { unnamed } from '../table/table.ts';

/** An array up to this long is taken for the axes of one reading, unless its document has a rate. */
export const MAX_AXES = 4;
const MAX_ENVELOPE_FIELDS = 100;
/** The gateways that heard a radio message. */
const RECEIVERS = /^(rx_?metadata|rx_?info|gateways|gws|hotspots|receivers)$/i;
const RATE = /(^|\.)(rate|fs|sampl(e|ing)_?(rate|freq(uency)?)(_?hz)?)$/i;

export type Leaf = [path: string, value: unknown];

export interface JsonRecord {
  own: Leaf[];
  /** The fields of the objects around it. */
  shared: Leaf[];
  /** The name of its list, if that tells it from other rows. */
  list?: string;
  /** Its place in a batch that has one time, and the batch's samples a second. */
  pace?: { row: number; rate: number };
}

export interface Hints {
  /** The records are samples. Otherwise only a lone list is taken apart, and an array is so many inputs. */
  isStream: boolean;
  /** A rate or the path of one, and the path of the time, where the user has given them. */
  rate?: number | string;
  time?: string;
}

/** A nest's values by their dotted paths. An array is one value. */
export function leavesOf(node: object, prefix = '', leaves: Leaf[] = []): Leaf[] {
  for (const [key, value] of Object.entries(node)) {
    if (isRecord(value)) leavesOf(value, `${prefix}${key}.`, leaves);
    else leaves.push([prefix + key, value]);
  }
  return leaves;
}

const isList = (value: unknown): value is Record<string, unknown>[] => Array.isArray(value) && isRecord(value[0]);
export const isSeries = (value: unknown): value is unknown[] =>
  Array.isArray(value) && !Number.isNaN(readingIn(value[0]));
export const listsReceivers = ([path, value]: Leaf) => isList(value) && RECEIVERS.test(lastPart(path));

export function isClock([path, value]: Leaf): boolean {
  const words = wordsOf(lastPart(path));
  const isNamed = TIME_NAME.test(words) || /^(t|ts|epoch|timestamps)( (s|ms|us|ns))?$/.test(words);
  return isNamed && !Number.isNaN(parseTime(String(Array.isArray(value) ? value[0] : value)));
}

function countNumbers(node: unknown): number {
  if (typeof node !== 'object' || node === null) return typeof node === 'number' ? 1 : 0;
  return Object.values(node).reduce((count: number, child) => count + countNumbers(child), 0);
}

/** The lists whose rows are the readings. An object's own readings go before a short list of other things. */
function listsOfRows(leaves: Leaf[], isPaced: boolean, { isStream }: Hints) {
  const all = leaves.filter((leaf) => isList(leaf[1]) && !listsReceivers(leaf)) as [
    string,
    Record<string, unknown>[],
  ][];
  if (all.length === 0) return all;
  const others = leaves.filter(([, value]) => !isList(value));
  const outweighs = ([, [first]]: (typeof all)[0]) =>
    others.length <= MAX_ENVELOPE_FIELDS && countNumbers(others.map(([, value]) => value)) <= countNumbers(first);
  if (!isStream) return all.length === 1 && outweighs(all[0]) ? all : [];
  const lists = all.filter(([, [first]]) =>
    leavesOf(first).some(([, value]) => typeof value === 'object' || !Number.isNaN(readingIn(value))),
  );
  const isBatch = ([path, list]: (typeof all)[0]) =>
    isPaced ||
    list.length > MAX_AXES ||
    namesMotion(lastPart(path)) ||
    leavesOf(list[0]).some(isClock) ||
    listsIn(list[0], isRecord).length > 0;
  if (lists.some(isBatch)) return lists.filter(isBatch);
  const hasOwn = others.some((leaf) => typeof leaf[1] === 'number' && !isClock(leaf));
  const areAlike = new Set(lists.map(([, [first]]) => Object.keys(first).join())).size === 1;
  return areAlike && (lists.length === 1 ? outweighs(lists[0]) || !hasOwn : !hasOwn) ? lists : [];
}

/** The records of an object, in order. Its depth must have been checked. */
export function* recordsIn(node: object, hints: Hints, around: Partial<JsonRecord> = {}): Generator<JsonRecord> {
  const leaves = leavesOf(node);
  const { shared = [] } = around;
  if (!leaves.some(([, value]) => Array.isArray(value))) return yield { ...around, own: leaves, shared };
  const sentRate = leaves.find(([path]) => path === hints.rate || RATE.test(path));
  const rate = typeof hints.rate === 'number' ? hints.rate : numberIn(sentRate?.[1]);
  const paceOf = (row: number) => (rate > 0 && hints.isStream ? { row, rate } : undefined);
  const rest = (used: Leaf[]) => [
    ...shared,
    ...leaves.filter((leaf) => !used.includes(leaf) && !(hints.isStream && leaf === sentRate)),
  ];
  const lists = listsOfRows(leaves, rate > 0, hints);
  for (const [path, rows] of lists) {
    const list = hints.isStream && (lists.length > 1 || namesMotion(lastPart(path))) ? lastPart(path) : around.list;
    const outer = rest(lists);
    for (const [at, row] of rows.entries()) {
      const own = isRecord(row) ? row : { value: row };
      if (hints.isStream) yield* recordsIn(own, hints, { shared: outer, list, pace: paceOf(at) });
      else yield { own: leavesOf(own), shared: outer };
    }
  }
  if (lists.length > 0) return;
  const isTime = (leaf: Leaf) => isClock(leaf) || leaf[0] === hints.time;
  const series = leaves.filter(
    (leaf) => hints.isStream && (isSeries(leaf[1]) || (Array.isArray(leaf[1]) && isTime(leaf))),
  ) as [string, unknown[]][];
  const grid = leaves.find(([, value]) => hints.isStream && Array.isArray(value) && isSeries(value[0]));
  const [first] = series;
  const isPaced = rate > 0 || series.some(isTime);
  const areChannels = series.every(([, { length }]) => length === first[1].length && (isPaced || length > MAX_AXES));
  if (first && areChannels) {
    const outer = rest(series);
    for (const at of first[1].keys())
      yield { ...around, own: series.map(([path, all]) => [path, all[at]]), shared: outer, pace: paceOf(at) };
  } else if (grid) {
    const outer = rest([grid]);
    for (const [at, row] of (grid[1] as unknown[]).entries())
      yield {
        ...around,
        own: [row].flat().map((cell, column) => [unnamed(column), cell]),
        shared: outer,
        pace: paceOf(at),
      };
  } else yield { ...around, own: leaves, shared };
}
