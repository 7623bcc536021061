import type { KernelRows } from '../../linalg/kernel-rows.ts';
import { scaled, sum, weightedQuantile } from '../../linalg/vector.ts';
import { feasibleStart, solveSmo } from '../../solvers/smo.ts';
import type { Context, Solution } from '../common/method.ts';
import { planeOf } from '../common/planes.ts';
import type { Problem } from '../common/problem.ts';

/**
 * The bias that minimises the hinge loss of `scores`, and that loss. Unlike the usual mean over free support vectors,
 * it is optimal and unique even when there are none.
 */
function hingeBias({ signs, weights }: Problem, scores: Float64Array): { bias: number; loss: number } {
  const y = signs();
  const residuals = scores.map((score, i) => y[i] - score);
  const bias = weightedQuantile(residuals, weights, sum(weights.filter((_, i) => y[i] > 0)));
  return { bias, loss: sum(scores.map((score, i) => weights[i] * Math.max(0, 1 - y[i] * (score + bias)))) };
}

/** The SVM's dual on `kernel`, in the signed multipliers u = a y, from a `guess` of u / c. */
export function solveSoftMargin({ signs, weights }: Problem, kernel: KernelRows, c: number, guess?: Float64Array) {
  const y = signs();
  const lower = y.map((sign, i) => Math.min(0, sign * c * weights[i]));
  const upper = y.map((sign, i) => Math.max(0, sign * c * weights[i]));
  const start = guess ? feasibleStart(scaled(guess, c), lower, upper, 0) : new Float64Array(y.length);
  const { b, gradient, objective, converged } = solveSmo({ kernel, q: scaled(y, -1), lower, upper, start });
  return { u: b, scores: gradient.map((value, i) => value + y[i]), objective: -objective, converged };
}

/** The best bias for the training `scores`, and the hinge loss. Warns if the model then tells no rows apart. */
export function finishSoftMargin(problem: Problem, scores: Float64Array, warn: Context['warn']) {
  const { bias, loss } = hingeBias(problem, scores);
  if (scores.every((score) => score + bias >= 0) || scores.every((score) => score + bias < 0)) {
    warn('a classifier gives a constant answer on its training rows; raise c, or try another kernel or gamma');
  }
  return { bias, loss };
}

/** f(x) = sum_i u_i k(x_i, x) + b. */
export function rowSolution({ kernel, rows }: Problem, u: Float64Array, bias: number): Solution {
  return {
    map: { type: 'kernel', kernel, centres: rows },
    planes: [planeOf(u, bias)],
    decision: { type: 'pairs' },
    supportVectors: countNonZero(u),
  };
}

export function countNonZero(values: Float64Array): number {
  return values.filter((value) => value !== 0).length;
}
