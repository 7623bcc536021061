import { TwinedgeError } from '../../../schemas/errors.ts';
import { combine, plusDiagonal, rowOf, selectRows } from '../../linalg/matrix.ts';
import { dot, gather, scaled } from '../../linalg/vector.ts';
import { choleskyWithRidge, solveFactored } from '../../solvers/cholesky.ts';
import { solveLeastAbsolute } from '../../solvers/least-absolute.ts';
import { type Context, defineMethod } from '../common/method.ts';
import { choice, numeric, positive, powers } from '../common/parameters.ts';
import { weightsOf } from '../common/planes.ts';
import type { Problem } from '../common/problem.ts';
import { solveHingePlane } from '../hinge/hinge-plane.ts';
import { thinned } from './thinned.ts';

const MAX_LP_ROWS = 2000;

/** `pair` is one class against the rest, here and below. */
function hingePlane(pair: Problem, c: number, cstar: number, squared: boolean, warn: Context['warn']) {
  const [own] = pair.members();
  const costs = scaled(gather(pair.weights, own), c);
  const quadratic = plusDiagonal(pair.grams()[1], cstar);
  const [targets, lower] = [costs.map(() => 1), costs.map(() => 0)];
  const loss = squared
    ? { upper: costs.map(() => Infinity), diagonal: costs.map((cost) => 1 / (2 * cost)) }
    : { upper: costs };
  return solveHingePlane({ quadratic, rows: selectRows(pair.features(), own), targets, lower, ...loss }, warn);
}

/** For the loss share xi + (1 - share) xi^2. */
function squarePlane(pair: Problem, c: number, cstar: number, share: number, warn: Context['warn']) {
  const [own, rest] = pair.grams();
  const sums = rowOf(own, own.rows - 1);
  const pull = scaled(sums, c * (2 - share));
  const plane = solveFactored(choleskyWithRidge(combine([1, rest], [2 * c * (1 - share), own]), cstar, warn), pull);
  return { plane, objective: c * sums[own.rows - 1] - dot(pull, plane) / 2 };
}

async function absolutePlane({ features, labels, weights }: Problem, c: number, cstar: number) {
  const targets = Float64Array.from(labels, (label) => 1 - label);
  const costs = weights.map((weight, i) => (labels[i] === 0 ? c * weight : weight));
  const { v, objective } = await solveLeastAbsolute(features(), targets, costs, cstar);
  if (weightsOf(v).some((weight) => Math.abs(weight) > 1e-9)) return { plane: v, objective };
  const mend = v[v.length - 1] > 0.5 ? 'lower c' : 'raise c';
  throw new TwinedgeError(`a plane collapsed (w = 0) under the l1 loss at c = ${c}; ${mend}, or lower cstar`);
}

/**
 * The nonparallel hyperplanes framework (Yang, Shao and Jiang 2015). Each class's plane lies near all the other rows H,
 * and its own rows G are pushed to 1. With xi = 1 - G v:
 *
 *     min 1/2 |H v|^2 + cstar/2 |v|^2 + c sum loss(xi),      or for l1:   min |H v|_1 + cstar |v|_1 + c |xi|_1
 *
 * The largest |f| wins. The paper's (30), (31) and (36) are corrected, and four of the five solvers are ours.
 */
export const npsvm = defineMethod({
  id: 'npsvm',
  title: 'Nonparallel hyperplanes classifier',
  paper: 'Yang, Shao and Jiang 2015',
  kernels: ['rbf', 'linear', 'poly', 'quadratic'],
  basis: 'reduced',
  weighted: true,
  parameters: {
    cstar: positive('penalty on the weights and the bias', 1, { tune: powers(10, -4, 3) }),
    c: positive("weight of a class's own rows; if absent 1, or for l1 one less than the classes", undefined, {
      tune: powers(4, -1, 2),
    }),
    loss: choice("on a class's own rows; l1 makes the whole objective absolute values", [
      'hinge',
      'square',
      'mixed',
      'squared-hinge',
      'l1',
    ]),
    delta: numeric('the linear share of the mixed loss', 0.5, { atLeast: 0, below: 1 }),
  },
  async fit(whole, { loss, cstar, delta, c = loss === 'l1' ? whole.classCount - 1 : 1 }, { warn }) {
    const problem = loss === 'l1' ? thinned(whole, MAX_LP_ROWS, 'the l1 loss', warn) : whole;
    const solve = (pair: Problem) => {
      if (loss === 'l1') return absolutePlane(pair, c, cstar);
      if (loss === 'hinge' || loss === 'squared-hinge') return hingePlane(pair, c, cstar, loss !== 'hinge', warn);
      return squarePlane(pair, c, cstar, loss === 'mixed' ? delta : 0, warn);
    };
    const classes = [];
    for (let k = 0; k < problem.classCount; k++) classes.push(await solve(problem.against(k)));
    return {
      map: problem.map(),
      planes: classes.map(({ plane }) => plane),
      decision: { type: 'argmax', absolute: true },
      objectives: classes.map(({ objective }) => objective),
    };
  },
});
