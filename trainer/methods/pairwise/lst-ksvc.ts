import { defineMethod } from '../common/method.ts';
import { choice, numeric, positive, powers } from '../common/parameters.ts';
import { squaredLossFitter } from './losses.ts';
import { fitOneOneRest } from './one-one-rest.ts';

const RULES = { vote: 'both-votes', paper: 'first-vote', sum: 'sum' } as const;

/**
 * Least squares twin K-class SVC (Nasiri, Moghadam Charkari and Jalili 2015): one against one against the rest, with
 * d = 1 and the squared loss. Every plane is one linear system in the classes' Gram matrices.
 */
export const lstKsvc = defineMethod({
  id: 'lst-ksvc',
  title: 'Least squares twin K-class SVC',
  paper: 'Nasiri, Moghadam Charkari and Jalili 2015',
  kernels: ['linear', 'rbf', 'poly', 'quadratic'],
  basis: 'reduced',
  weighted: true,
  streams: true,
  parameters: {
    ridge: positive('penalty on the weights and the bias', 0.1, { tune: powers(10, -4, 3) }),
    c1: positive('weight of the rival class on plane 1', 1, { tune: powers(4, -2, 2) }),
    c2: numeric('weight of the other classes on plane 1', 0.05, { atLeast: 0, tune: [0, 0.01, 0.05, 0.25, 1] }),
    c3: positive('weight of the rival class on plane 2', 1, { follows: 'c1' }),
    c4: numeric('weight of the other classes on plane 2', 0.05, { atLeast: 0, follows: 'c2' }),
    epsilon: numeric('the other classes are fitted 1 - epsilon from a plane, where its vote ends', 0.5, {
      atLeast: 0,
      below: 1,
    }),
    rule: choice(
      'both classes of a pair can gain a vote (vote), or the second only if the first did not (paper); ' +
        "sum stores one plane a class, the total of that class's planes, and takes the largest",
      ['vote', 'paper', 'sum'],
      { tune: ['vote', 'sum'] },
    ),
  },
  fit(problem, { ridge, rule, ...costs }, context) {
    if (rule === 'sum' && problem.classCount > 2 && Math.min(costs.c2, costs.c4) === 0) {
      context.warn('rule=sum adds planes that never saw the other classes; set c2 and c4 above 0, or use rule=vote');
    }
    return fitOneOneRest(problem, { ...costs, rule: RULES[rule] }, (own) =>
      squaredLossFitter(problem.grams(), own, ridge, context),
    );
  },
});
