import type { ColumnEncoder } from '../../../runtime/model/inputs/encoder.ts';
import type { Graph } from './graph.ts';

/** From a table's raw columns to what the layers read, both float32. A NaN that has no fill stays NaN. */
export function addEncoding(graph: Graph, { fills, sizes, width }: ColumnEncoder, raw: string): string {
  const isNan = (value: string) => graph.apply('IsNaN', [value]);
  const filled = fills.every(Number.isNaN)
    ? raw
    : graph.apply('Where', [isNan(raw), graph.constant('float32', fills), raw]);
  if (sizes.every((size) => size === 0)) return filled;
  const sources = new Int32Array(width);
  /** NaN marks a number, which passes through. */
  const codes = new Float32Array(width).fill(Number.NaN);
  for (let input = 0, at = 0; input < sizes.length; at += sizes[input++] || 1) {
    sources.fill(input, at, at + (sizes[input] || 1));
    for (let code = 0; code < sizes[input]; code++) codes[at + code] = code;
  }
  const [spread, wanted] = [graph.columns(filled, sources), graph.constant('float32', codes)];
  const matches = graph.cast(graph.apply('Equal', [spread, wanted]), 'float32');
  return graph.apply('Where', [graph.apply('Or', [isNan(wanted), isNan(spread)]), spread, matches]);
}
