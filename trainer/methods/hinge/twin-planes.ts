import { TwinedgeError } from '../../../schemas/errors.ts';
import type { FeatureMap } from '../../linalg/feature-map.ts';
import { apply, plusDiagonal, selectRows } from '../../linalg/matrix.ts';
import { addScaled, gather, largest, scaled } from '../../linalg/vector.ts';
import { relativeTolerance } from '../../solvers/box-qp.ts';
import type { Context, Solution } from '../common/method.ts';
import { numeric, positive, powers } from '../common/parameters.ts';
import { normalised, planeNorm } from '../common/planes.ts';
import type { Problem } from '../common/problem.ts';
import { solveHingePlane } from './hinge-plane.ts';

/** Pairs of classes, because a class that lies amid the rest collapses its plane. */
export const TWIN_CLASSIFIER = {
  kernels: ['rbf', 'linear', 'poly', 'quadratic'],
  binary: 'ovo',
  basis: 'reduced',
} as const;

export const lossWeights = (value: number) => ({
  c1: positive("weight of the second class's loss on plane 1", value, { tune: powers(4, -4, 2) }),
  c2: positive("weight of the first class's loss on plane 2", value, { follows: 'c1' }),
});

export const RIDGES = {
  c3: positive("penalty on plane 1's weights and bias", 1, { tune: powers(10, -3, 2) }),
  c4: positive("penalty on plane 2's weights and bias", 1, { follows: 'c3' }),
};

const SLOPE = { atLeast: 0, atMost: 1, tune: [0.02, 0.1, 0.3, 0.5] };

export const PINBALL_SLOPES = {
  tau1: numeric("slope of the first class's loss on the safe side", 0.1, SLOPE),
  tau2: numeric("slope of the second class's loss on the safe side", 0.1, { ...SLOPE, follows: 'tau1' }),
};

interface Side {
  c: number;
  ridge: number;
  /** The slope of the loss beyond the margin. */
  tau?: number;
}

function isFlat(values: Float64Array, tolerance: number): boolean {
  const [highest, lowest] = [largest(values), -largest(scaled(values, -1))];
  return !(highest - lowest > tolerance * Math.max(highest, -lowest));
}

/**
 * The two planes of a twin SVM, not yet divided by a norm. With s = -1 for the first class's plane and +1 for the
 * second's, m a row's margin (1 if absent) and pin(u) = max(u, -tau u):
 *
 *     min 1/2 sum_own f^2 + ridge/2 |z|^2 + c sum_other pin(1 - s f / m),   f = z'[phi(x); 1]
 */
export function fitTwinPlanes(problem: Problem, sides: Side[], { warn }: Context, margins?: Float64Array) {
  const features = problem.features();
  const fits = sides.map(({ c, ridge, tau = 0 }, k) => {
    const others = problem.members()[1 - k];
    const targets = margins ? gather(margins, others) : new Float64Array(others.length).fill(1);
    const upper = targets.map((margin) => c / margin);
    const quadratic = plusDiagonal(problem.grams()[k], ridge);
    const rows = selectRows(features, others);
    const fit = solveHingePlane({ quadratic, rows, targets, lower: scaled(upper, -tau), upper }, warn);
    if (isFlat(apply(features, fit.plane), Math.max(1e-6, 10 * relativeTolerance(others.length)))) {
      throw new TwinedgeError(
        `plane ${k + 1} collapsed (w = 0) at c${k + 1} = ${c}, so there is no distance to it; ` +
          `lower c${k + 1}${tau > 0 ? ` or tau${2 - k}` : ''}, or use --kernel rbf with scaled data`,
      );
    }
    return fit;
  });
  return {
    map: problem.map(),
    planes: [scaled(fits[0].plane, -1), fits[1].plane],
    decision: { type: 'argmin', absolute: true },
    objectives: fits.map(({ objective }) => objective),
    supportVectors: fits.reduce((count, { multipliers }) => count + multipliers.filter((a) => a !== 0).length, 0),
  } satisfies Solution;
}

/** Makes the outputs signed distances. `euclidean` measures a kernel plane by its coefficients alone. */
export function asDistances(solution: Solution, euclidean = false): Solution {
  const space: FeatureMap = euclidean ? { type: 'identity' } : solution.map;
  return { ...solution, planes: solution.planes.map((plane) => normalised(plane, planeNorm(space, plane))) };
}

/** The first class wins where the two outputs sum to 0 or more, which takes one plane to store. */
export function bySum([first, second]: Float64Array[]): Pick<Solution, 'planes' | 'decision'> {
  return { planes: [addScaled(first.slice(), 1, second)], decision: { type: 'pairs' } };
}
