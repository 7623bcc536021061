import {
  type GroupLayer,
  type KernelFunction,
  type KernelLayer,
  type Layer,
  REDUCTIONS,
  type ScaleLayer,
} from '../../../schemas/layers.ts';
import { unpackTensor } from '../../../schemas/tensor.ts';
import { type Backend, type Rows, rowByRow, type Step } from './backend.ts';

const SUM = REDUCTIONS.indexOf('sum');
const ABS = REDUCTIONS.indexOf('abs');
const RATIO = REDUCTIONS.indexOf('ratio');
export const RATIO_FLOOR = 1e-12;

const part = (rows: Rows, from: number, to: number) => rows.map((row) => row.subarray(from, to));

function scaleStep(backend: Backend, layer: ScaleLayer, x: Rows, out: Rows): Step {
  const offset = unpackTensor(layer.offset);
  return backend.scale(x, Int32Array.from(layer.columns ?? offset.keys()), offset, unpackTensor(layer.factor), out);
}

function power(base: number, degree: number): number {
  let product = base;
  for (let i = 1; i < degree; i++) product *= base;
  return product;
}

function kernelBlock(
  backend: Backend,
  kernel: KernelFunction,
  x: Rows,
  [from, to]: [number, number],
  centres: Float32Array,
  out: Rows,
): Step[] {
  const [width, count] = [x[0].length, out[0].length];
  const inRange = (at: number) => at % width >= from && at % width < to;
  if (kernel.name !== 'poly') {
    const block = to - from === width ? centres : centres.filter((_, at) => inRange(at));
    return [backend.distances(part(x, from, to), block, out, kernel.name === 'rbf' ? kernel.gamma : undefined)];
  }
  const { gamma, coef0, degree } = kernel;
  const bases = backend.rows(count);
  const weights = centres.map((value, at) => (inRange(at) ? gamma * value : 0));
  return [
    backend.affine(x, weights, new Float32Array(count).fill(coef0), bases),
    rowByRow(bases, out, (base, powers) => {
      for (let i = 0; i < count; i++) powers[i] = power(base[i], degree);
    }),
  ];
}

function selfKernelStep(kernel: KernelFunction, from: Rows, to: Rows): Step {
  const last = to[0].length - 1;
  if (kernel.name !== 'poly') {
    const constant = kernel.name === 'rbf' ? 1 : 0;
    return rowByRow(from, to, (_, out) => {
      out[last] = constant;
    });
  }
  return rowByRow(from, to, (x, out) => {
    let sum = 0;
    for (let i = 0; i < x.length; i++) sum += x[i] * x[i];
    out[last] = power(kernel.gamma * sum + kernel.coef0, kernel.degree);
  });
}

function kernelSteps(backend: Backend, layer: KernelLayer, x: Rows, out: Rows): Step[] {
  const centres = unpackTensor(layer.centres);
  const [count, width] = layer.centres.shape;
  const edges = layer.split ? [0, layer.split, width] : [0, width];
  const steps = edges.slice(1).flatMap((to, view) => {
    const block = part(out, view * count, (view + 1) * count);
    return kernelBlock(backend, layer.function, x, [edges[view], to], centres, block);
  });
  return layer.self ? [...steps, selfKernelStep(layer.function, x, out)] : steps;
}

/** Writes the monomials of a quadratic layer. */
export function writeMonomials(x: Float32Array | Float64Array, diagonal: boolean, out: typeof x): void {
  let at = 0;
  for (let i = 0; i < x.length; i++) {
    const end = diagonal ? i + 1 : x.length;
    for (let j = i; j < end; j++) out[at++] = x[i] * x[j];
  }
  for (let i = 0; i < x.length; i++) out[at++] = x[i];
}

function groupStep({ groups }: GroupLayer, from: Rows, to: Rows): Step {
  const reductions = Uint8Array.from(groups, ([reduction]) => REDUCTIONS.indexOf(reduction));
  const sizes = Int32Array.from(groups, ([, size]) => size);
  const signs = Int8Array.from(groups, ([, , sign]) => sign);
  return rowByRow(from, to, (x, out) => {
    for (let i = 0, group = 0, at = 0; i < out.length; i++) {
      const reduction = reductions[group];
      const end = at + sizes[group];
      let sum = 0;
      if (reduction === SUM) while (at < end) sum += x[at++];
      else if (reduction === ABS) while (at < end) sum += Math.abs(x[at++]);
      else {
        const first = x[at];
        for (at += reduction === RATIO ? 1 : 0; at < end; at++) sum += x[at] * x[at];
        if (reduction === RATIO) sum = first / Math.max(Math.sqrt(sum), RATIO_FLOOR);
      }
      out[i] = signs[group] * sum;
      if (++group === sizes.length) group = 0;
    }
  });
}

/** The steps that compute `out` from `x`. */
export function layerSteps(backend: Backend, layer: Layer, x: Rows, out: Rows): Step[] {
  switch (layer.type) {
    case 'scale':
      return [scaleStep(backend, layer, x, out)];
    case 'affine':
      return [backend.affine(x, unpackTensor(layer.weights), unpackTensor(layer.bias), out)];
    case 'kernel':
      return kernelSteps(backend, layer, x, out);
    case 'quadratic':
      return [rowByRow(x, out, (values, monomials) => writeMonomials(values, layer.diagonal, monomials))];
    case 'group':
      return [groupStep(layer, x, out)];
  }
}
