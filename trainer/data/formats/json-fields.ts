// A JSON document as rows of named cells.

import { lastPart } from '../../../runtime/payloads/paths.ts';
import { isRecord } from '../../../runtime/payloads/values.ts';
import { secondsOf } from '../../../runtime/signal/time/time.ts';
import { MAX_DEPTH } from '../../../schemas/bounded-reader.ts';
import { LIST_NAME } from '../../../schemas/payload-config.ts';
import { errorAt, plural, quote } from '../../base/messages.ts';
import { type OpenOptions, wantsWindows } from '../table/options.ts';
import { MIN_EPOCH_MS, UNITS, unitOfTime } from '../table/time-unit.ts';
import { type Fields, MAX_COLUMNS } from './entries.ts';
import { isClock, type JsonRecord, type Leaf, listsReceivers, recordsIn } from './json-records.ts';

const MAX_PATH_LENGTH = 500;

function isTooDeep(node: unknown, depth = 1): boolean {
  if (typeof node !== 'object' || node === null) return false;
  return depth > MAX_DEPTH || Object.values(node).some((child) => isTooDeep(child, depth + 1));
}

/** The values by their dotted paths, with a field for each position of an array. */
function flatten(leaves: Leaf[], path: string, line: number): Fields {
  const fields: Fields = new Map();
  const fail = (name: string, problem: string) => errorAt(path, line, `field ${quote(name)} ${problem}`);
  function enter(entries: Leaf[], prefix: string): void {
    for (const [key, value] of entries) {
      const name = prefix + key.trim();
      if (name.length > MAX_PATH_LENGTH)
        throw fail(name, `has a path of over ${MAX_PATH_LENGTH} characters; shorten it`);
      if (typeof value === 'object' && value !== null) enter(Object.entries(value), `${name}.`);
      else if (fields.has(name)) throw fail(name, 'is there twice; rename one');
      else if (fields.size === MAX_COLUMNS) throw fail(name, `is beyond ${plural(MAX_COLUMNS, 'field')}; remove some`);
      else fields.set(name, typeof value === 'number' ? value : `${value ?? ''}`.trim());
    }
  }
  enter(leaves, '');
  return fields;
}

/** Gives the rows of each document in a file: one, or those of its batches, each with the fields around it. */
export function rowReader(path: string, options: OpenOptions): (content: unknown, line: number) => Generator<Fields> {
  const { model, keyField = model?.readings?.keyField, splitBy, timeUnit } = options;
  const named = [...(model?.inputs ?? []), ...(options.keep ?? [])];
  const takesPositions = named.some((name) => /\.\d+(\.|$)|\[\d+\]/.test(name));
  const isStream =
    (wantsWindows(options) || !!model?.readings || [keyField, splitBy].includes(LIST_NAME)) &&
    !takesPositions &&
    options.window !== 'row';
  const isKept = (leaf: Leaf) => takesPositions || !listsReceivers(leaf);
  let paced = 0;

  /** A batch's time goes by its own name, as a row's would, and is spread over the rows if there is a rate. */
  function sharedOf({ own, shared, pace }: JsonRecord): Leaf[] {
    const clock =
      isStream && !own.some(isClock) ? shared.findLast((leaf) => isClock(leaf) && !Array.isArray(leaf[1])) : undefined;
    const others = shared.filter((leaf) => leaf !== clock && isKept(leaf));
    if (!clock) return pace && !own.some(isClock) ? [['time', paced++ / pace.rate], ...others] : others;
    const [name, sent] = [clock[0] === model?.roles.time ? clock[0] : lastPart(clock[0]), clock[1] as string | number];
    if (!pace) return [[name, sent], ...others];
    const unit = timeUnit ? UNITS[timeUnit] : Math.abs(+sent) < MIN_EPOCH_MS ? unitOfTime(name) : undefined;
    return [[name, (secondsOf(sent, unit) + pace.row / pace.rate) / (unit ?? 1)], ...others];
  }

  return function* (content, line) {
    const leaves = isRecord(content) ? Object.entries(content) : undefined;
    if (leaves?.every(([, value]) => typeof value !== 'object')) return yield flatten(leaves, path, line);
    if (isTooDeep(content)) throw errorAt(path, line, `it is nested more than ${MAX_DEPTH} deep; flatten it`);
    for (const record of recordsIn(isRecord(content) ? content : { value: content }, { isStream })) {
      const { own, shared, list, pace } = record;
      const fields = flatten(own.filter(isKept), path, line);
      const owner: Leaf[] = list === undefined ? [] : [[keyField === LIST_NAME ? 'device' : 'sensor', list]];
      if (shared.length + owner.length === 0 && !pace) yield fields;
      else yield new Map([...flatten(owner, path, line), ...flatten(sharedOf(record), path, line), ...fields]);
    }
  };
}
