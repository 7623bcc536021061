import { selectRows } from '../../linalg/matrix.ts';
import { gram } from '../../linalg/products.ts';
import { defineMethod } from '../common/method.ts';
import { choice, numeric, positive, powers } from '../common/parameters.ts';
import { perProblem } from '../common/per-problem.ts';
import { type Membership, memberships } from './memberships.ts';
import { squaredLossSolver } from './squared-loss.ts';

/** The sum of s^2 p p' over the majority. */
const fuzzyGram = perProblem((problem, minority: number, kind: Membership, shape: number) => {
  const [few, many] = [problem.members()[minority], problem.members()[1 - minority]];
  const typical = memberships(selectRows(problem.rows, few), selectRows(problem.rows, many), kind, shape);
  const weights = new Float64Array(problem.rows.rows);
  for (let i = 0; i < many.length; i++) weights[many[i]] = typical[i] ** 2;
  return gram(problem.features(), weights);
});

/**
 * Robust fuzzy least squares twin SVM for class imbalance (Richhariya and Tanveer 2018). With A the smaller class, B the
 * larger and s a row's membership:
 *
 *     min 1/2 sum_A f1^2 + c1/2 sum_B s^2 (f1 + 1)^2 + ridge/2 |z1|^2
 *     min 1/2 sum_B f2^2 + c2/2 sum_A (f2 - 1)^2 + ridge/2 |z2|^2
 */
export const rflstsvmCil = defineMethod({
  id: 'rflstsvm-cil',
  title: 'Robust fuzzy least squares twin SVM for class imbalance',
  paper: 'Richhariya and Tanveer 2018',
  kernels: ['linear', 'rbf', 'poly', 'quadratic'],
  binary: 'ovo',
  basis: 'reduced',
  parameters: {
    ridge: positive('penalty on the weights and the bias', 0.1, { tune: powers(10, -4, 3) }),
    c1: positive("weight of the majority on the minority's plane", 1, { tune: powers(4, -2, 3) }),
    c2: positive("weight of the minority on the majority's plane", 1, { tune: powers(4, -2, 3) }),
    membership: choice(
      "a majority row's weight falls with nearness to the minority (cil), or only with distance from its own mean",
      ['cil', 'linear', 'exp'],
    ),
    c0: positive('steepness of the cil membership; larger shrinks the weights', 2.5, { tune: [0.5, 1, 2.5] }),
    delta: positive('offset of the linear membership', 0.01),
    beta: numeric('decay of the exp membership', 0.5, { atLeast: 0 }),
  },
  fit(problem, { ridge, c1, c2, membership, c0, delta, beta }, { warn }) {
    const [first, second] = problem.members();
    const minority = first.length <= second.length ? 0 : 1;
    const [gramA, gramB] = [problem.grams()[minority], problem.grams()[1 - minority]];
    const fuzzyB = fuzzyGram(problem, minority, membership, { cil: c0, linear: delta, exp: beta }[membership]);
    const solve = squaredLossSolver(ridge, warn);
    const fitted = [
      solve({ gram: gramA, cost: 1, target: 0 }, { gram: fuzzyB, cost: c1, target: -1 }),
      solve({ gram: gramB, cost: 1, target: 0 }, { gram: gramA, cost: c2, target: 1 }),
    ];
    if (minority === 1) fitted.reverse();
    return {
      map: problem.map(),
      planes: fitted.map(({ plane }) => plane),
      decision: { type: 'argmin', absolute: true },
      objectives: fitted.map(({ objective }) => objective),
    };
  },
});
