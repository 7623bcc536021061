import { TwinedgeError } from '../../../schemas/errors.ts';
import { applyKernel, type KernelRows, kernelRows, kernelSum } from '../../linalg/kernel-rows.ts';
import { type Matrix, selectRows } from '../../linalg/matrix.ts';
import { addScaled, dot, gather, largest, scaled, sum, weightedQuantile } from '../../linalg/vector.ts';
import type { Solution } from '../common/method.ts';
import { numeric } from '../common/parameters.ts';
import { perProblem } from '../common/per-problem.ts';
import type { Problem } from '../common/problem.ts';
import { countNonZero, rowSolution } from './soft-margin.ts';

const NU = { above: 0, atMost: 1, tune: [0.05, 0.1, 0.2, 0.4] };

export const NU_PARAMETERS = {
  nu1: numeric("the largest share of the first class on its plane's wrong side", 0.2, NU),
  nu2: numeric("the largest share of the second class on its plane's wrong side", 0.2, { ...NU, follows: 'nu1' }),
};

/** One class A as its own problem sees it. The other rows B enter only by their mean. */
export interface Side {
  rows: Matrix;
  /** K_AA. */
  kernel: KernelRows;
  weights: Float64Array;
  /** Each training row's share in mean_B, which is 0 on A. */
  otherShares: Float64Array;
  /** phi(x).mean_B phi for each row x of A. */
  q: Float64Array;
  /** |mean_B phi|^2. */
  r: number;
}

/** Finds the multipliers of class `k`, which sum to 1 and lie between 0 and `caps`. */
type SideSolver = (side: Side & { caps: Float64Array }, k: number) => Float64Array | Promise<Float64Array>;

/** The parts of an objective: |w|^2, w.mean_B phi, and t + caps'xi. */
type Objective = (parts: { squaredNorm: number; otherMean: number; loss: number }) => number;

/** Each class against all the other rows. The means cost a pass over the whole kernel matrix, and do not depend on nu. */
export const sidesOf = perProblem((problem): Side[] => {
  const classes = problem.members().map((members) => {
    const rows = selectRows(problem.rows, members);
    const weights = gather(problem.weights, members);
    return { members, rows, weights, sums: kernelSum(problem.kernel, rows, weights, problem.rows) };
  });
  return classes.map(({ members, rows, weights }, k) => {
    const others = problem.weights.map((weight, i) => (problem.labels[i] === k ? 0 : weight));
    const share = 1 / sum(others);
    const otherShares = scaled(others, share);
    const means = new Float64Array(others.length);
    for (const [other, { sums }] of classes.entries()) if (other !== k) addScaled(means, share, sums);
    const kernel = kernelRows(problem.kernel, rows);
    return { rows, kernel, weights, otherShares, q: gather(means, members), r: dot(otherShares, means) };
  });
});

/**
 * What the twin parametric-margin methods share. Each class has a plane w.phi + t, with w = sum_A a_i phi(x_i) -
 * mean_B phi and t at the nu-quantile of its own rows. The output is the first signed distance minus the second.
 */
export async function fitParametricMargin(problem: Problem, nus: number[], solve: SideSolver, objective: Objective) {
  const sides = sidesOf(problem);
  const floor = 1e-8 * Math.max(...sides.map(({ kernel }) => largest(kernel.diagonal)));
  const u = new Float64Array(problem.rows.rows);
  const objectives: number[] = [];
  let bias = 0;
  let supportVectors = 0;
  for (const [k, side] of sides.entries()) {
    const { kernel, weights, q, r } = side;
    const mass = nus[k] * sum(weights);
    const caps = scaled(weights, 1 / mass);
    const a = await solve({ ...side, caps }, k);
    const scores = addScaled(applyKernel(kernel, a), -1, q);
    const otherMean = dot(q, a) - r;
    const squaredNorm = dot(a, scores) - otherMean;
    if (!(squaredNorm > floor)) {
      throw new TwinedgeError(
        `a plane collapsed (w = 0) at nu${k + 1} = ${nus[k]}, as one class's mean lies among the other's rows; ` +
          `raise nu${k + 1}, or use --kernel rbf with scaled data and a larger gamma`,
      );
    }
    const t = -weightedQuantile(scores, weights, mass);
    const loss = t + sum(scores.map((score, i) => caps[i] * Math.max(0, -score - t)));
    objectives.push(objective({ squaredNorm, otherMean, loss }));
    supportVectors += countNonZero(a);

    const factor = (k === 0 ? 1 : -1) / Math.sqrt(squaredNorm);
    for (const [at, i] of problem.members()[k].entries()) u[i] += factor * a[at];
    addScaled(u, -factor, side.otherShares);
    bias += factor * t;
  }
  return { ...rowSolution(problem, u, bias), objectives, supportVectors } satisfies Solution;
}
