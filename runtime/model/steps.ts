import type { GroupLayer, KernelFunction, KernelLayer, Layer, ScaleLayer } from '../../schemas/layers.ts';
import { REDUCTIONS } from '../../schemas/layers.ts';
import { unpackTensor } from '../../schemas/tensor.ts';
import type { Backend, Step } from './backend.ts';

const SUM = REDUCTIONS.indexOf('sum');
const ABS = REDUCTIONS.indexOf('abs');
const RATIO = REDUCTIONS.indexOf('ratio');
export const RATIO_FLOOR = 1e-12;

function scaleStep(layer: ScaleLayer, x: Float32Array, out: Float32Array): Step {
  const offset = unpackTensor(layer.offset);
  const factor = unpackTensor(layer.factor);
  const columns = Int32Array.from(layer.columns ?? offset.keys());
  return () => {
    for (let i = 0; i < out.length; i++) out[i] = (x[columns[i]] - offset[i]) * factor[i];
  };
}

function power(base: number, degree: number): number {
  let product = base;
  for (let i = 1; i < degree; i++) product *= base;
  return product;
}

function kernelBlock(
  backend: Backend,
  kernel: KernelFunction,
  x: Float32Array,
  [from, to]: [number, number],
  centres: Float32Array,
  out: Float32Array,
): Step {
  const width = x.length;
  const inRange = (at: number) => at % width >= from && at % width < to;
  if (kernel.name !== 'poly') {
    const block = to - from === width ? centres : centres.filter((_, at) => inRange(at));
    return backend.distances(x.subarray(from, to), block, out, kernel.name === 'rbf' ? kernel.gamma : undefined);
  }
  const { gamma, coef0, degree } = kernel;
  const bases = backend.vector(out.length);
  const weights = centres.map((value, at) => (inRange(at) ? gamma * value : 0));
  const project = backend.affine(x, weights, new Float32Array(out.length).fill(coef0), bases);
  return () => {
    project();
    for (let i = 0; i < out.length; i++) out[i] = power(bases[i], degree);
  };
}

function selfKernelStep(kernel: KernelFunction, x: Float32Array, out: Float32Array): Step {
  const last = out.length - 1;
  if (kernel.name !== 'poly') {
    const constant = kernel.name === 'rbf' ? 1 : 0;
    return () => {
      out[last] = constant;
    };
  }
  return () => {
    let sum = 0;
    for (let i = 0; i < x.length; i++) sum += x[i] * x[i];
    out[last] = power(kernel.gamma * sum + kernel.coef0, kernel.degree);
  };
}

function kernelSteps(backend: Backend, layer: KernelLayer, x: Float32Array, out: Float32Array): Step[] {
  const centres = unpackTensor(layer.centres);
  const [count, width] = layer.centres.shape;
  const edges = layer.split ? [0, layer.split, width] : [0, width];
  const steps = edges.slice(1).map((to, view) => {
    const block = out.subarray(view * count, (view + 1) * count);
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

function groupStep({ groups }: GroupLayer, x: Float32Array, out: Float32Array): Step {
  const reductions = Uint8Array.from(groups, ([reduction]) => REDUCTIONS.indexOf(reduction));
  const sizes = Int32Array.from(groups, ([, size]) => size);
  const signs = Int8Array.from(groups, ([, , sign]) => sign);
  return () => {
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
  };
}

/** The steps that compute `out` from `x`. */
export function layerSteps(backend: Backend, layer: Layer, x: Float32Array, out: Float32Array): Step[] {
  switch (layer.type) {
    case 'scale':
      return [scaleStep(layer, x, out)];
    case 'affine':
      return [backend.affine(x, unpackTensor(layer.weights), unpackTensor(layer.bias), out)];
    case 'kernel':
      return kernelSteps(backend, layer, x, out);
    case 'quadratic':
      return [() => writeMonomials(x, layer.diagonal, out)];
    case 'group':
      return [groupStep(layer, x, out)];
  }
}
