import { MAX_READING } from '../../../runtime/model/model.ts';
import type { Graph } from './graph.ts';

// A product's rounding moves the exponent by about 2^-53 gamma |z - middle|^2. This keeps that below float32's own.
const MAX_EXPONENT = 2 ** 26;

/** One column of a layer's input, with each centre's value in it. */
export interface CentreColumn {
  column: number;
  values: Float32Array;
}

function extent({ values }: CentreColumn): { middle: number; radius: number } {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return { middle: (low + high) / 2, radius: (high - low) / 2 };
}

function operands(graph: Graph, x: string, columns: CentreColumn[]): [rows: string, centres: string] {
  const count = columns[0].values.length;
  const centres = new Float32Array(columns.length * count);
  for (const [at, { values }] of columns.entries()) centres.set(values, at * count);
  const indices = columns.map(({ column }) => column);
  return [graph.columns(x, indices), graph.widened(centres, [columns.length, count])];
}

/** Cannot cancel, but holds batch * columns * centres numbers at once. */
function byDifferences(graph: Graph, x: string, columns: CentreColumn[]): string {
  const [rows, centres] = operands(graph, x, columns);
  const stacked = graph.apply('Unsqueeze', [graph.cast(rows, 'float64')], { axes: [2] });
  return graph.apply('ReduceSumSquare', [graph.apply('Sub', [stacked, centres])], { axes: [1], keepdims: 0 });
}

/** |x|^2 - 2 x.z + |z|^2 by one matrix product, with the origin moved to the middle of the centres. */
function byProduct(graph: Graph, x: string, columns: CentreColumn[]): string {
  const [rows, centres] = operands(graph, x, columns);
  const middle = columns.map((column) => extent(column).middle);
  // An input that overflowed in scaling is far from every centre; left infinite it would give NaN.
  const limits = [-MAX_READING, MAX_READING].map((limit) => graph.constant('float32', [limit], []));
  const finite = graph.cast(graph.apply('Clip', [rows, ...limits]), 'float64');
  const a = graph.apply('Sub', [finite, graph.constant('float64', middle)]);
  const z = graph.apply('Sub', [centres, graph.constant('float64', middle, [middle.length, 1])]);
  const lengths = graph.apply('ReduceSumSquare', [z], { axes: [0] });
  const products = graph.apply('MatMul', [a, graph.apply('Add', [z, z])]);
  return graph.apply('Sub', [graph.apply('Add', [graph.reduceRows('ReduceSumSquare', a), lengths]), products]);
}

/**
 * |x - z|^2 over some columns, in float64. The product form is quick but cancels, so it takes only the columns in which
 * that cannot show in exp(-gamma |x - z|^2). Without a gamma, no error is known to be harmless.
 */
export function squaredDistances(graph: Graph, x: string, columns: CentreColumn[], gamma = Infinity): string {
  const isNarrow = (column: CentreColumn) => gamma * extent(column).radius ** 2 * columns.length <= MAX_EXPONENT;
  const narrow = columns.filter(isNarrow);
  const wide = columns.filter((column) => !isNarrow(column));
  if (wide.length === 0) return byProduct(graph, x, narrow);
  if (narrow.length === 0) return byDifferences(graph, x, wide);
  return graph.apply('Add', [byProduct(graph, x, narrow), byDifferences(graph, x, wide)]);
}
