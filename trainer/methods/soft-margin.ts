import { applyKernel } from '../linalg/kernel-rows.ts';
import { range, sum } from '../linalg/vector.ts';
import type { Solution } from './method.ts';
import { planeOf } from './planes.ts';
import type { Problem } from './problem.ts';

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

/**
 * The bias that minimises the hinge loss of `scores`, and that loss. Unlike the usual mean over free support vectors,
 * it is optimal and unique even when there are none.
 */
export function hingeBias({ signs, weights }: Problem, scores: Float64Array): { bias: number; loss: number } {
  const y = signs();
  const residuals = scores.map((score, i) => y[i] - score);
  const bias = weightedQuantile(residuals, weights, sum(weights.filter((_, i) => y[i] > 0)));
  return { bias, loss: sum(scores.map((score, i) => weights[i] * Math.max(0, 1 - y[i] * (score + bias)))) };
}

/** f(x) = sum_i u_i k(x_i, x) + b with the best bias, its training scores before the bias, and its hinge loss. */
export function softMarginSolution(problem: Problem, u: Float64Array) {
  const scores = applyKernel(problem.kernelRows(), u);
  const { bias, loss } = hingeBias(problem, scores);
  const solution: Solution = {
    map: { type: 'kernel', kernel: problem.kernel, centres: problem.rows },
    planes: [planeOf(u, bias)],
    decision: { type: 'pairs' },
    supportVectors: u.filter((weight) => weight !== 0).length,
  };
  return { solution, scores, loss };
}
