import * as v from 'valibot';
import { TwinedgeError } from './errors.ts';
import { count, finite, index, type Tensor, tensorOfRank } from './tensor.ts';

/** y_i = (x_{columns[i]} - offset_i) * factor_i. Without `columns`, every input in order. */
export interface ScaleLayer {
  type: 'scale';
  offset: Tensor;
  factor: Tensor;
  columns?: number[];
}

/** y = W x + b, with W of shape [outputs, inputs]. */
export interface AffineLayer {
  type: 'affine';
  weights: Tensor;
  bias: Tensor;
}

/** exp(-gamma |x - z|^2), (gamma x.z + coef0)^degree, or |x - z|^2. */
export type KernelFunction =
  | { name: 'rbf'; gamma: number }
  | { name: 'poly'; gamma: number; coef0: number; degree: number }
  | { name: 'distance' };

/** One value for each row z of `centres`. */
export interface KernelLayer {
  type: 'kernel';
  function: KernelFunction;
  centres: Tensor;
  /** Gives two blocks of values: one from the columns before this one, and one from the rest. */
  split?: number;
  /** Appends k(x, x). */
  self?: boolean;
}

/** The products x_i x_j for i <= j, row by row (only the squares if `diagonal`), then x itself. */
export interface QuadraticLayer {
  type: 'quadratic';
  diagonal: boolean;
}

/** `ratio` is the first value over the length of the others; the rest sum x, |x| or x^2. */
export const REDUCTIONS = ['sum', 'abs', 'square', 'ratio'] as const;
export type Group = [reduction: (typeof REDUCTIONS)[number], size: number, sign: 1 | -1];

/** Reduces consecutive inputs to one output a group. The list repeats until the inputs are used up. */
export interface GroupLayer {
  type: 'group';
  groups: Group[];
}

export type Layer = ScaleLayer | AffineLayer | KernelLayer | QuadraticLayer | GroupLayer;

/** The most values a layer may read or write. */
const MAX_WIDTH = 1 << 22;
export const MAX_DEGREE = 16;
const MAX_LAYERS = 32;

const positive = v.pipe(finite, v.gtValue(0));

const kernelFunction = v.variant('name', [
  v.object({ name: v.literal('rbf'), gamma: positive }),
  v.object({ name: v.literal('poly'), gamma: positive, coef0: finite, degree: v.pipe(count, v.maxValue(MAX_DEGREE)) }),
  v.object({ name: v.literal('distance') }),
]);

const layer = v.variant('type', [
  v.object({
    type: v.literal('scale'),
    offset: tensorOfRank(1),
    factor: tensorOfRank(1),
    columns: v.optional(v.array(index)),
  }),
  v.object({ type: v.literal('affine'), weights: tensorOfRank(2), bias: tensorOfRank(1) }),
  v.object({
    type: v.literal('kernel'),
    function: kernelFunction,
    centres: tensorOfRank(2),
    split: v.optional(count),
    self: v.optional(v.boolean()),
  }),
  v.object({ type: v.literal('quadratic'), diagonal: v.boolean() }),
  v.object({
    type: v.literal('group'),
    groups: v.pipe(v.array(v.tuple([v.picklist(REDUCTIONS), count, v.picklist([1, -1])])), v.minLength(1)),
  }),
]);

export const layersSchema: v.GenericSchema<Layer[]> = v.pipe(v.array(layer), v.minLength(1), v.maxLength(MAX_LAYERS));

/** How many values the layer gives for `inputs` values, or NaN if it cannot read that many. */
export function outputWidth(layer: Layer, inputs: number): number {
  const provided = (fits: boolean, width: number) => (fits ? width : Number.NaN);
  switch (layer.type) {
    case 'scale': {
      const { columns, offset, factor } = layer;
      const width = columns?.length ?? inputs;
      const inRange = columns?.every((column) => column < inputs) ?? true;
      return provided(inRange && offset.shape[0] === width && factor.shape[0] === width, width);
    }
    case 'affine': {
      const [rows, columns] = layer.weights.shape;
      return provided(columns === inputs && layer.bias.shape[0] === rows, rows);
    }
    case 'kernel': {
      const [rows, columns] = layer.centres.shape;
      const width = (layer.split ? 2 * rows : rows) + (layer.self ? 1 : 0);
      return provided(columns === inputs && (layer.split ?? 0) < inputs, width);
    }
    case 'quadratic':
      return inputs + (layer.diagonal ? inputs : (inputs * (inputs + 1)) / 2);
    case 'group': {
      const period = layer.groups.reduce((total, [, size]) => total + size, 0);
      return provided(inputs % period === 0, (inputs / period) * layer.groups.length);
    }
  }
}

/** The number of values before each layer, and after the last. */
export function layerWidths(layers: readonly Layer[], inputs: number): number[] {
  const widths = [inputs];
  for (const [position, layer] of layers.entries()) {
    const width = outputWidth(layer, widths[position]);
    const place = `layer ${position + 1} (${layer.type})`;
    if (Number.isNaN(width)) throw new TwinedgeError(`${place} does not fit the ${widths[position]} values before it`);
    if (width > MAX_WIDTH) throw new TwinedgeError(`${place} gives ${width} values; the limit is ${MAX_WIDTH}`);
    widths.push(width);
  }
  return widths;
}
