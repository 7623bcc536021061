import { parseLooseJson } from '../../../runtime/payloads/loose-json.ts';
import { listsIn } from '../../../runtime/payloads/paths.ts';
import { isRecord } from '../../../runtime/payloads/values.ts';
import { MAX_DEPTH } from '../../../schemas/message-pack.ts';
import { errorAt, plural, quote } from '../../base/messages.ts';
import { type Fields, MAX_COLUMNS } from './entries.ts';

const MAX_PATH_LENGTH = 500;
const MAX_ENVELOPE_FIELDS = 100;

/** Undefined if the text is not JSON, even as firmware prints it. */
export const parseJson = parseLooseJson;

function isTooDeep(node: unknown, depth = 1): boolean {
  if (typeof node !== 'object' || node === null) return false;
  return depth > MAX_DEPTH || Object.values(node).some((child) => isTooDeep(child, depth + 1));
}

/** The values of a nest by their dotted paths, without those under `omitted`. */
function flatten(root: unknown, path: string, line: number, omitted?: unknown): Fields {
  const fields: Fields = new Map();
  const fail = (name: string, problem: string) => errorAt(path, line, `field ${quote(name)} ${problem}`);
  function enter(node: object, prefix: string): void {
    for (const [key, value] of Object.entries(node)) {
      const name = prefix + key.trim();
      if (name.length > MAX_PATH_LENGTH)
        throw fail(name, `has a path of over ${MAX_PATH_LENGTH} characters; shorten it`);
      if (typeof value === 'object' && value !== null) {
        if (value !== omitted) enter(value, `${name}.`);
      } else if (fields.has(name)) throw fail(name, 'is there twice; rename one');
      else if (fields.size === MAX_COLUMNS) throw fail(name, `is beyond ${plural(MAX_COLUMNS, 'field')}; remove some`);
      else fields.set(name, typeof value === 'number' ? value : `${value ?? ''}`.trim());
    }
  }
  enter(isRecord(root) ? root : { value: root }, '');
  return fields;
}

const countNumbers = (fields: Fields) => [...fields.values()].filter((value) => typeof value === 'number').length;

/** An object is one row, unless its readings are in one list of objects: each of those is then a row, with the rest. */
export function* rowsOf(content: unknown, path: string, line: number): Generator<Fields> {
  if (isTooDeep(content)) throw errorAt(path, line, `it is nested more than ${MAX_DEPTH} deep; flatten it`);
  const root = isRecord(content) ? content : { value: content };
  const lists = listsIn(root, isRecord).map(([, list]) => list);
  if (lists.length === 1) {
    const [list] = lists;
    const shared = flatten(root, path, line, list);
    if (shared.size <= MAX_ENVELOPE_FIELDS && countNumbers(shared) <= countNumbers(flatten(list[0], path, line))) {
      for (const row of list) yield new Map([...shared, ...flatten(row, path, line)]);
      return;
    }
  }
  yield flatten(root, path, line);
}
