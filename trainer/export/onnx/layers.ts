// As on the plain engine, a layer reads float32, computes in float64, and its result is rounded to float32.
import { RATIO_FLOOR } from '../../../runtime/model/engines/steps.ts';
import type { Group, GroupLayer, KernelFunction, KernelLayer, Layer, ScaleLayer } from '../../../schemas/layers.ts';
import { unpackTensor } from '../../../schemas/tensor.ts';
import { type CentreColumn, squaredDistances } from './distances.ts';
import type { Graph } from './graph.ts';

const span = (from: number, to: number) => Array.from({ length: to - from }, (_, i) => from + i);

function scale(graph: Graph, { columns, offset, factor }: ScaleLayer, x: string): string {
  const chosen = graph.cast(columns ? graph.columns(x, columns) : x, 'float64');
  const centred = graph.apply('Sub', [chosen, graph.widened(unpackTensor(offset))]);
  return graph.apply('Mul', [centred, graph.widened(unpackTensor(factor))]);
}

function affine(graph: Graph, x: string, weights: Float32Array, bias: Float32Array): string {
  const matrix = graph.widened(weights, [bias.length, weights.length / bias.length]);
  return graph.apply('Gemm', [graph.cast(x, 'float64'), matrix, graph.widened(bias)], { transB: 1 });
}

function power(graph: Graph, base: string, degree: number): string {
  let product = base;
  for (let i = 1; i < degree; i++) product = graph.apply('Mul', [product, base]);
  return product;
}

function kernelBlock(graph: Graph, kernel: KernelFunction, x: string, columns: CentreColumn[]): string {
  if (kernel.name === 'distance') return squaredDistances(graph, x, columns);
  if (kernel.name === 'rbf') {
    const distances = squaredDistances(graph, x, columns, kernel.gamma);
    return graph.apply('Exp', [graph.apply('Mul', [distances, graph.number(-kernel.gamma)])]);
  }
  const [count, width] = [columns[0].values.length, columns.length];
  const weights = new Float32Array(count * width).map(
    (_, at) => kernel.gamma * columns[at % width].values[Math.floor(at / width)],
  );
  const indices = columns.map(({ column }) => column);
  const bases = affine(graph, graph.columns(x, indices), weights, new Float32Array(count).fill(kernel.coef0));
  return power(graph, graph.cast(graph.cast(bases, 'float32'), 'float64'), kernel.degree);
}

function withSelf(graph: Graph, kernel: KernelFunction, x: string, values: string): string {
  if (kernel.name !== 'poly') {
    const oneMoreColumn = graph.cast(graph.constant('int32', [0, 0, 0, 1]), 'int64');
    return graph.apply('Pad', [values, oneMoreColumn, graph.number(kernel.name === 'rbf' ? 1 : 0)]);
  }
  const length = graph.reduceRows('ReduceSumSquare', graph.cast(x, 'float64'));
  const base = graph.apply('Add', [
    graph.apply('Mul', [length, graph.number(kernel.gamma)]),
    graph.number(kernel.coef0),
  ]);
  return graph.join([values, power(graph, base, kernel.degree)]);
}

function kernel(graph: Graph, layer: KernelLayer, x: string): string {
  const centres = unpackTensor(layer.centres);
  const [count, width] = layer.centres.shape;
  const columns = span(0, width).map((column) => ({
    column,
    values: new Float32Array(count).map((_, row) => centres[row * width + column]),
  }));
  const views = layer.split ? [columns.slice(0, layer.split), columns.slice(layer.split)] : [columns];
  const values = graph.join(views.map((view) => kernelBlock(graph, layer.function, x, view)));
  return layer.self ? withSelf(graph, layer.function, x, values) : values;
}

function quadratic(graph: Graph, diagonal: boolean, x: string, width: number): string {
  const wide = graph.cast(x, 'float64');
  if (diagonal) return graph.join([graph.apply('Mul', [wide, wide]), wide]);
  const left = span(0, width).flatMap((i) => span(i, width).fill(i));
  const right = span(0, width).flatMap((i) => span(i, width));
  return graph.join([graph.apply('Mul', [graph.columns(wide, left), graph.columns(wide, right)]), wide]);
}

/** Reduces groups of one kind and size, which begin at `starts`. */
function reduce(graph: Graph, x: string, [reduction, size]: Group, starts: number[]): string {
  const members = (skipped: number) => {
    const indices = starts.flatMap((start) => span(start + skipped, start + size));
    return graph.columns(x, indices, [starts.length, size - skipped]);
  };
  if (reduction === 'sum') return graph.reduceGroups('ReduceSum', members(0));
  if (reduction === 'abs') return graph.reduceGroups('ReduceSum', graph.apply('Abs', [members(0)]));
  if (reduction === 'square') return graph.reduceGroups('ReduceSumSquare', members(0));
  let length = graph.number(RATIO_FLOOR);
  if (size > 1) {
    length = graph.apply('Max', [graph.apply('Sqrt', [graph.reduceGroups('ReduceSumSquare', members(1))]), length]);
  }
  return graph.apply('Div', [graph.columns(x, starts), length]);
}

/** Groups that are alike share their nodes, so the graph does not grow with the number of classes. */
function group(graph: Graph, { groups }: GroupLayer, x: string, width: number): string {
  const kinds = new Map<string, { group: Group; starts: number[]; outputs: number[] }>();
  const signs: number[] = [];
  for (let start = 0; start < width; ) {
    const group = groups[signs.length % groups.length];
    const [reduction, size, sign] = group;
    const kind = kinds.get(reduction + size) ?? { group, starts: [], outputs: [] };
    kinds.set(reduction + size, kind);
    kind.starts.push(start);
    kind.outputs.push(signs.length);
    signs.push(sign);
    start += size;
  }
  const wide = graph.cast(x, 'float64');
  const joined = graph.join([...kinds.values()].map(({ group, starts }) => reduce(graph, wide, group, starts)));
  const order = new Int32Array(signs.length);
  for (const [at, output] of [...kinds.values()].flatMap(({ outputs }) => outputs).entries()) order[output] = at;
  return graph.apply('Mul', [graph.columns(joined, order), graph.widened(Float32Array.from(signs))]);
}

/** Adds a layer that reads `x`, float32 of [batch, width]. Its result is float64, not yet rounded. */
export function addLayer(graph: Graph, layer: Layer, x: string, width: number): string {
  switch (layer.type) {
    case 'scale':
      return scale(graph, layer, x);
    case 'affine':
      return affine(graph, x, unpackTensor(layer.weights), unpackTensor(layer.bias));
    case 'kernel':
      return kernel(graph, layer, x);
    case 'quadratic':
      return quadratic(graph, layer.diagonal, x, width);
    case 'group':
      return group(graph, layer, x, width);
  }
}
