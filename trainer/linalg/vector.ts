import { Workspace } from './simd.ts';

type Numbers = ArrayLike<number>;

// From this length, copying into WebAssembly and back is faster than a JavaScript loop.
const LONG = 64;
const CHUNK = 2048;
const workspace = new Workspace();

const chunkOf = (values: Float64Array, from: number, length: number) =>
  values.length <= CHUNK ? values : values.subarray(from, Math.min(from + CHUNK, length));

/** The sum of a_i b_i over the length of `a`; `b` may be longer. */
export function dot(a: Numbers, b: Numbers): number {
  const { length } = a;
  let total = 0;
  if (length < LONG || !(a instanceof Float64Array && b instanceof Float64Array)) {
    for (let i = 0; i < length; i++) total += a[i] * b[i];
    return total;
  }
  const memory = workspace.reserve(2 * CHUNK);
  for (let from = 0; from < length; from += CHUNK) {
    memory.set(chunkOf(a, from, length));
    memory.set(chunkOf(b, from, length), CHUNK);
    total += workspace.loops.dot64(0, 8 * CHUNK, Math.min(CHUNK, length - from));
  }
  return total;
}

export function sum(values: Numbers): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export function mean(values: Numbers): number {
  return sum(values) / values.length;
}

export function largest(values: Numbers): number {
  let most = Number.NEGATIVE_INFINITY;
  for (let i = 0; i < values.length; i++) if (values[i] > most) most = values[i];
  return most;
}

/** target += factor * values, over the length of `values`. */
export function addScaled(target: Float64Array, factor: number, values: Numbers): Float64Array {
  const { length } = values;
  if (length < LONG || !(values instanceof Float64Array)) {
    for (let i = 0; i < length; i++) target[i] += factor * values[i];
    return target;
  }
  const memory = workspace.reserve(2 * CHUNK);
  for (let from = 0; from < length; from += CHUNK) {
    const count = Math.min(CHUNK, length - from);
    memory.set(chunkOf(target, from, length));
    memory.set(chunkOf(values, from, length), CHUNK);
    workspace.loops.addScaled64(0, factor, 8 * CHUNK, count);
    target.set(memory.subarray(0, count), from);
  }
  return target;
}

export function scaled(values: Float64Array, factor: number): Float64Array {
  return values.map((value) => value * factor);
}

export function squaredDistance(a: Numbers, b: Numbers): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += (a[i] - b[i]) ** 2;
  return total;
}

/** 0, 1, ..., length - 1. */
export function range(length: number): Int32Array {
  const indices = new Int32Array(length);
  for (let i = 0; i < length; i++) indices[i] = i;
  return indices;
}

/** The value at which the weight of the values below it reaches `mass`; midway to the next if it does so exactly. */
export function weightedQuantile(values: Float64Array, weights: Float64Array, mass: number): number {
  const order = range(values.length).sort((i, j) => values[i] - values[j]);
  let below = 0;
  for (let at = 0; at < order.length - 1; at++) {
    below += weights[order[at]];
    if (below > mass + 1e-9) return values[order[at]];
    if (below >= mass - 1e-9) return (values[order[at]] + values[order[at + 1]]) / 2;
  }
  return values[order[order.length - 1]];
}

/** `count` of the items, evenly spaced and in order; all of them if there are no more than that. */
export function spread(items: Int32Array, count: number): Int32Array {
  if (count >= items.length) return items;
  return range(count).map((j) => items[Math.floor(((2 * j + 1) * items.length) / (2 * count))]);
}

export function gather(values: Numbers, indices: Int32Array): Float64Array {
  const picked = new Float64Array(indices.length);
  for (let i = 0; i < indices.length; i++) picked[i] = values[indices[i]];
  return picked;
}

/** The positions that hold each key from 0 to `keyCount` - 1. */
export function positionsByLabel(keys: Int32Array, keyCount: number): Int32Array[] {
  const counts = new Int32Array(keyCount);
  for (const key of keys) counts[key]++;
  const lists = Array.from(counts, (count) => new Int32Array(count));
  for (let i = keys.length - 1; i >= 0; i--) lists[keys[i]][--counts[keys[i]]] = i;
  return lists;
}
