import type { KernelMap } from '../linalg/feature-map.ts';
import { kernelEvaluator } from '../linalg/kernel.ts';
import { kernelRows } from '../linalg/kernel-rows.ts';
import { fromRows, type Matrix, rowOf, selectRows, sliceRows, toRows, zeros } from '../linalg/matrix.ts';
import { requireMemory } from '../linalg/memory.ts';
import { multiplyTransposed } from '../linalg/products.ts';
import { addScaled, largest, mean, sum } from '../linalg/vector.ts';
import { solveUpper } from './cholesky.ts';

/** A row whose image lies this close to the span of the chosen ones, against the largest k(x, x), adds nothing. */
export const SPAN_FLOOR = 1e-8;
const BLOCK = 256;

/** For each plane, sum_j w_j k(z_j, x) at every row x. */
function kernelSums({ kernel, centres }: KernelMap, planes: Float64Array[], rows: Matrix): Float64Array[] {
  const evaluate = kernelEvaluator(kernel, centres);
  const weights = fromRows(planes.map((plane) => plane.subarray(0, centres.rows)));
  const sums = zeros(planes.length, rows.rows);
  const values = zeros(BLOCK, centres.rows);
  for (let from = 0; from < rows.rows; from += BLOCK) {
    const count = Math.min(BLOCK, rows.rows - from);
    for (let i = 0; i < count; i++) evaluate(rowOf(rows, from + i), rowOf(values, i));
    const block = multiplyTransposed(weights, sliceRows(values, 0, count));
    for (let k = 0; k < planes.length; k++) sums.data.set(rowOf(block, k), k * rows.rows + from);
  }
  return toRows(sums);
}

interface Condensed {
  map: KernelMap;
  planes: Float64Array[];
  /** The rows that became centres, in order of choice. */
  chosen: number[];
  /** How much of sum |w|^2 each choice recovered. */
  gains: number[];
}

/**
 * Projects a kernel model's planes on `count` of the rows, chosen greedily and shared by all planes: a pivoted
 * Cholesky factorisation whose pivot is the row that recovers most of w. The biases take up the mean of what is lost.
 */
export function condense(map: KernelMap, planes: Float64Array[], rows: Matrix, count: number): Condensed {
  requireMemory(8 * rows.rows * Math.min(count, rows.rows), `condensing ${rows.rows} rows to ${count} centres`);
  const kernel = kernelRows(map.kernel, rows);
  const residuals = kernelSums(map, planes, rows);
  const offSpan = kernel.diagonal.slice();
  const floor = SPAN_FLOOR * largest(offSpan);
  const energy = new Float64Array(rows.rows);
  const columns: Float64Array[] = [];
  const coordinates = planes.map((): number[] => []);
  const chosen: number[] = [];
  const gains: number[] = [];

  while (chosen.length < count) {
    energy.fill(0);
    for (const residual of residuals) for (let i = 0; i < energy.length; i++) energy[i] += residual[i] * residual[i];
    let pivot = -1;
    for (let i = 0, best = -1; i < energy.length; i++) {
      if (offSpan[i] <= floor || energy[i] / offSpan[i] <= best) continue;
      best = energy[i] / offSpan[i];
      pivot = i;
    }
    if (pivot < 0) break;

    const length = Math.sqrt(offSpan[pivot]);
    const column = kernel.row(pivot).slice();
    for (const earlier of columns) addScaled(column, -earlier[pivot], earlier);
    for (let i = 0; i < column.length; i++) {
      column[i] /= length;
      offSpan[i] -= column[i] * column[i];
    }
    const steps = residuals.map((residual) => residual[pivot] / length);
    for (const [k, step] of steps.entries()) {
      addScaled(residuals[k], -step, column);
      coordinates[k].push(step);
    }
    columns.push(column);
    chosen.push(pivot);
    gains.push(sum(steps.map((step) => step * step)));
  }

  if (chosen.length === 0) {
    // Every row's image is zero, so the model is its bias. A layer still needs a centre.
    const constant = planes.map((plane) => Float64Array.of(0, ...plane.subarray(map.centres.rows)));
    return { map: { ...map, centres: sliceRows(rows, 0, 1) }, planes: constant, chosen, gains };
  }
  const lower = fromRows(chosen.map((row) => columns.map((column) => column[row])));
  const projected = planes.map((plane, k) => {
    const weights = solveUpper(lower, Float64Array.from(coordinates[k]));
    const result = Float64Array.from([...weights, ...plane.subarray(map.centres.rows)]);
    result[result.length - 1] += mean(residuals[k]);
    return result;
  });
  return { map: { ...map, centres: selectRows(rows, chosen) }, planes: projected, chosen, gains };
}
