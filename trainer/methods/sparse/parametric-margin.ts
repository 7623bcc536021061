import { TwinedgeError } from '../../../schemas/errors.ts';
import { applyKernel, type KernelRows, kernelRows, kernelSum } from '../../linalg/kernel-rows.ts';
import { selectRows } from '../../linalg/matrix.ts';
import { addScaled, dot, gather, largest, scaled, sum } from '../../linalg/vector.ts';
import type { Solution } from '../method.ts';
import { numeric } from '../parameters.ts';
import type { Problem } from '../problem.ts';
import { countNonZero, rowSolution, weightedQuantile } from './soft-margin.ts';

const NU = { above: 0, atMost: 1, tune: [0.05, 0.1, 0.2, 0.4] };

export const NU_PARAMETERS = {
  nu1: numeric("the largest share of the first class on its plane's wrong side", 0.2, NU),
  nu2: numeric("the largest share of the second class on its plane's wrong side", 0.2, { ...NU, follows: 'nu1' }),
};

/** One class A as its own problem sees it. The other class B enters only by its mean. */
interface Side {
  /** K_AA. */
  kernel: KernelRows;
  weights: Float64Array;
  /** phi(x).mean_B phi for each row x of A. */
  q: Float64Array;
  /** |mean_B phi|^2. */
  r: number;
}

/** Finds the multipliers of class `k`, which sum to 1 and lie between 0 and `caps`. */
type SideSolver = (side: Side & { caps: Float64Array }, k: number) => Float64Array | Promise<Float64Array>;

/** The parts of an objective: |w|^2, w.mean_B phi, and t + caps'xi. */
type Objective = (parts: { squaredNorm: number; otherMean: number; loss: number }) => number;

// The means cost a pass over the whole kernel matrix, and do not depend on nu.
const knownSides = new WeakMap<Problem, Side[]>();

function sidesOf(problem: Problem): Side[] {
  const classes = problem.members().map((members) => {
    const rows = selectRows(problem.rows, members);
    const weights = gather(problem.weights, members);
    return { rows, weights, shares: scaled(weights, 1 / sum(weights)), kernel: kernelRows(problem.kernel, rows) };
  });
  return classes.map(({ rows, weights, kernel }, k) => {
    const other = classes[1 - k];
    const q = kernelSum(problem.kernel, other.rows, other.shares, rows);
    return { kernel, weights, q, r: dot(other.shares, applyKernel(other.kernel, other.shares)) };
  });
}

/**
 * What the twin parametric-margin methods share. Each class has a plane w.phi + t, with w = sum_A a_i phi(x_i) -
 * mean_B phi and t at the nu-quantile of its own rows. The output is the first signed distance minus the second.
 */
export async function fitParametricMargin(problem: Problem, nus: number[], solve: SideSolver, objective: Objective) {
  const sides = knownSides.get(problem) ?? sidesOf(problem);
  knownSides.set(problem, sides);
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
    const otherMass = sum(sides[1 - k].weights);
    for (const [at, i] of problem.members()[k].entries()) u[i] += factor * a[at];
    for (const i of problem.members()[1 - k]) u[i] -= (factor * problem.weights[i]) / otherMass;
    bias += factor * t;
  }
  return { ...rowSolution(problem, u, bias), objectives, supportVectors } satisfies Solution;
}
