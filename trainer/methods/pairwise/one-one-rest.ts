import { TwinedgeError } from '../../../schemas/errors.ts';
import { requireMemory } from '../../linalg/memory.ts';
import { addScaled, largest, scaled } from '../../linalg/vector.ts';
import type { Solution } from '../common/method.ts';
import { choice, numeric, positive, powers } from '../common/parameters.ts';
import { weightsOf } from '../common/planes.ts';
import type { Problem } from '../common/problem.ts';
import type { FittedPlane } from '../least-squares/squared-loss.ts';

/** What one plane g, near 0 on its own class, asks of the others: -1 on the rival, and -restMargin on the rest. */
export interface Duel {
  rival: number;
  rivalCost: number;
  restCost: number;
  restMargin: number;
}

/** Fits the planes of one class, which can share work: one for each duel. */
export type PlaneFitter = (duel: Duel) => FittedPlane;

interface Settings {
  c1: number;
  c2: number;
  c3: number;
  c4: number;
  epsilon: number;
  /** With `first-vote`, a pair's second class gains its vote only if the first did not. */
  rule: 'sum' | 'both-votes' | 'first-vote';
}

/** The parameters of the three methods in Sharma's thesis, which differ in their usual cost. */
export function thesisParameters(cost: number) {
  const tune = powers(4, -4, 2).map((factor) => cost * factor);
  return {
    c1: positive('cost of the rival class on plane 1', cost, { tune }),
    c2: positive('cost of the other classes on plane 1', cost, { tune }),
    c3: positive('cost of the rival class on plane 2', cost, { follows: 'c1' }),
    c4: positive('cost of the other classes on plane 2', cost, { follows: 'c2' }),
    delta: positive('penalty on the weights and the bias', 0.1, { tune: powers(10, -3, 2) }),
    epsilon: numeric('the other classes keep 1 - epsilon from a plane, where its vote ends', 0.2, {
      above: 0,
      below: 1,
    }),
    rule: choice(
      "the largest total of a class's planes wins, and one plane a class is stored (sum); or each pair votes",
      ['sum', 'vote'],
    ),
  };
}

export function thesisSettings(params: Omit<Settings, 'rule'> & { rule: 'sum' | 'vote' }): Settings {
  return { ...params, rule: params.rule === 'sum' ? 'sum' : 'first-vote' };
}

const isFlat = (plane: Float64Array) =>
  largest(weightsOf(plane).map(Math.abs)) <= 1e-12 * Math.abs(plane[plane.length - 1]);

/**
 * One against one against the rest. For each pair of classes A before B, with C all other rows:
 *
 *     min 1/2 sum_A d f1^2 + ridge/2 |z1|^2 + c1 sum_B loss(1 + f1) + c2 sum_C loss(1 - epsilon + f1)
 *     min 1/2 sum_B d f2^2 + ridge/2 |z2|^2 + c3 sum_A loss(1 - f2) + c4 sum_C loss(1 - epsilon - f2)
 *
 * In g = f1 and g = -f2 these are one problem, which `fitterOf(own)` solves for the planes of class `own`.
 */
export function fitOneOneRest(problem: Problem, settings: Settings, fitterOf: (own: number) => PlaneFitter): Solution {
  const { c1, c2, c3, c4, epsilon, rule } = settings;
  const { classCount } = problem;
  const restMargin = 1 - epsilon;
  const objectives = new Array<number>(classCount * (classCount - 1));
  const outputs: Float64Array[] = [];
  const totals: Float64Array[] = [];
  for (let own = 0; own < classCount; own++) {
    const fitPlane = fitterOf(own);
    for (let rival = 0; rival < classCount; rival++) {
      if (rival === own) continue;
      const [rivalCost, restCost] = own < rival ? [c1, c2] : [c3, c4];
      const { plane, objective } = fitPlane({ rival, rivalCost, restCost: classCount > 2 ? restCost : 0, restMargin });
      const first = Math.min(own, rival);
      const at = first * (2 * classCount - first - 1) + 2 * (Math.abs(own - rival) - 1) + (own < rival ? 0 : 1);
      objectives[at] = objective;
      if (rule === 'sum') totals[own] = totals[own] ? addScaled(totals[own], 1, plane) : plane;
      else {
        requireMemory(8 * objectives.length * plane.length, `the ${objectives.length} planes of a vote (try rule=sum)`);
        outputs[at] = own < rival ? plane : scaled(plane, -1);
      }
    }
  }
  const planes = rule === 'sum' ? totals : outputs;
  if (planes.every(isFlat)) {
    throw new TwinedgeError('every plane collapsed (w = 0); try --kernel rbf, or other costs c1 to c4');
  }
  const votes = { type: 'votes', threshold: restMargin, exclusive: rule === 'first-vote' } as const;
  return { map: problem.map(), planes, decision: rule === 'sum' ? { type: 'argmax' } : votes, objectives };
}
