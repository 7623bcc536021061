import { addTo } from '../base/lists.ts';
import type { Field, Fields } from './setup.ts';
import { MAX_LISTED } from './sink.ts';
import { isRecord } from './values.ts';

const MAX_LISTED_KEY = 80;

interface Sought {
  /** Keys joined by dots. A key may hold dots itself, and `a[0]` is also `a.0`. */
  path: string | undefined;
  /** It need not start at the top. */
  anywhere: boolean;
}

export const lastPart = (path: string) => path.slice(path.lastIndexOf('.') + 1);

/** How many of the last `keys` spell `path`; 0 if they do not. */
function keysSpelling(path: string, keys: readonly string[]): number {
  let end = path.length;
  for (let at = keys.length - 1; at >= 0 && path.endsWith(keys[at], end); at--) {
    end -= keys[at].length;
    if (end === 0) return keys.length - at;
    if (path[--end] !== '.') break;
  }
  return 0;
}

/**
 * Finds all that is sought in one walk of a nest. A path from the top wins over one that starts lower, and then
 * the one with fewer keys; equals are rivals. Of an array, only the positions that a path names are entered.
 */
export function createFinder(sought: readonly Sought[]): (root: object) => Fields {
  const byEnding = new Map<string, { index: number; path: string }[]>();
  const positions = new Set<string>();
  for (const [index, { path: given }] of sought.entries()) {
    if (given === undefined) continue;
    for (const path of new Set([given, given.replace(/\[(\d+)\]/g, '.$1')])) {
      addTo(byEnding, lastPart(path), { index, path });
      for (const part of path.split('.').slice(1)) if (/^\d+$/.test(part)) positions.add(part);
    }
  }

  return (root) => {
    const found = new Map<number, Field & { rank: number }>();
    const keys: string[] = [];

    function consider(index: number, path: string, value: unknown): void {
      const used = keysSpelling(path, keys);
      if (used === 0 || (used < keys.length && !sought[index].anywhere)) return;
      // An object is never a value, and may share its name with one inside it.
      const rank = (used === keys.length ? used : 1000) + (isRecord(value) ? 2000 : 0);
      const best = found.get(index);
      if (!best || rank < best.rank) found.set(index, { value, place: keys.join('.'), rank });
      else if (rank === best.rank) best.rival ??= keys.join('.');
    }

    function visit(key: string, value: unknown): void {
      keys.push(key);
      for (const { index, path } of byEnding.get(lastPart(key)) ?? []) consider(index, path, value);
      enter(value);
      keys.pop();
    }

    function enter(node: unknown): void {
      if (isRecord(node)) for (const key of Object.keys(node)) visit(key, node[key]);
      else if (Array.isArray(node) && positions.size > 0) {
        for (let at = 0; at < node.length; at++) if (positions.has(String(at))) visit(String(at), node[at]);
      }
    }

    enter(root);
    return found;
  };
}

/** The first few paths of a nest, for a log. */
export function listPaths(node: Record<string, unknown>, prefix = '', paths: string[] = []): string[] {
  for (const key of Object.keys(node)) {
    if (paths.length >= MAX_LISTED) break;
    const value = node[key];
    const path = prefix + key.slice(0, MAX_LISTED_KEY);
    if (isRecord(value)) listPaths(value, `${path}.`, paths);
    else paths.push(path);
  }
  return paths;
}

/** The arrays in a nest whose first item is of a kind, by their keys. Arrays within arrays are not entered. */
export function listsIn<T>(node: object, isItem: (item: unknown) => item is T, lists: [string, T[]][] = []) {
  for (const [key, value] of Object.entries(node)) {
    if (isRecord(value)) listsIn(value, isItem, lists);
    else if (Array.isArray(value) && isItem(value[0])) lists.push([key, value]);
  }
  return lists;
}
