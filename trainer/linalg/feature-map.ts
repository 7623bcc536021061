import { writeMonomials } from '../../runtime/model/engines/steps.ts';
import { outputWidth } from '../../schemas/layers.ts';
import { type Kernel, kernelEvaluator, selfKernel } from './kernel.ts';
import { type Matrix, rowOf, selectColumns, zeros } from './matrix.ts';
import { range } from './vector.ts';

/** `split` and `self` are those of the kernel layer. */
export interface KernelMap {
  type: 'kernel';
  kernel: Kernel;
  centres: Matrix;
  split?: number;
  self?: boolean;
}

/** phi: the values on which a method's planes lie. */
export type FeatureMap = { type: 'identity' } | { type: 'quadratic'; diagonal: boolean } | KernelMap;

export function featureCount(map: FeatureMap, inputs: number): number {
  if (map.type === 'identity') return inputs;
  if (map.type === 'quadratic') return outputWidth(map, inputs);
  return map.centres.rows * (map.split ? 2 : 1) + (map.self ? 1 : 0);
}

function featureWriter(map: FeatureMap): (x: Float64Array, out: Float64Array) => void {
  if (map.type === 'identity') return (x, out) => out.set(x);
  if (map.type === 'quadratic') return (x, out) => writeMonomials(x, map.diagonal, out);
  return kernelEvaluator(map.kernel, map.centres);
}

/** The rows [phi(x), 1], in float64. */
export function mapRows(map: FeatureMap, rows: Matrix): Matrix {
  const count = featureCount(map, rows.columns);
  const result = zeros(rows.rows, count + 1);
  const fill = (part: FeatureMap, from: Matrix, offset: number) => {
    const write = featureWriter(part);
    for (let i = 0; i < rows.rows; i++) write(rowOf(from, i), rowOf(result, i).subarray(offset));
  };
  if (map.type === 'kernel' && map.split) {
    const all = range(rows.columns);
    for (const [view, columns] of [all.subarray(0, map.split), all.subarray(map.split)].entries()) {
      const centres = selectColumns(map.centres, columns);
      fill({ ...map, centres }, selectColumns(rows, columns), view * centres.rows);
    }
  } else fill(map, rows, 0);
  for (let i = 0, end = count; i < rows.rows; i++, end += count + 1) {
    if (map.type === 'kernel' && map.self) result.data[end - 1] = selfKernel(map.kernel, rowOf(rows, i));
    result.data[end] = 1;
  }
  return result;
}
