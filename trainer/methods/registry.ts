import { UsageError } from '../../schemas/errors.ts';
import { MAX_DEGREE } from '../../schemas/layers.ts';
import { suggestion } from '../../schemas/suggest.ts';
import { DEFAULT_CENTRES, type KernelName, type Method } from './common/method.ts';
import { choice, numeric, type Parameters, positive } from './common/parameters.ts';
import { EIGEN } from './eigen/index.ts';
import { HINGE } from './hinge/index.ts';
import { LEAST_SQUARES } from './least-squares/index.ts';
import { OTHER_TASKS } from './other-tasks/index.ts';
import { PAIRWISE } from './pairwise/index.ts';
import { rbfNetwork } from './rbf-network/rbf-network.ts';
import { ROBUST } from './robust/index.ts';
import { SPARSE } from './sparse/index.ts';
import { SPHERES } from './spheres/index.ts';

/** A method is registered by a line in its family's list. */
export const METHODS: readonly Method[] = [
  LEAST_SQUARES,
  SPARSE,
  PAIRWISE,
  HINGE,
  ROBUST,
  SPHERES,
  EIGEN,
  OTHER_TASKS,
  rbfNetwork,
].flat();

const ABOUT_CENTRES: Record<Method['basis'], string> = {
  reduced: `size of the reduced basis; if absent ${DEFAULT_CENTRES.reduced}, or every row with --basis first`,
  rows: 'condense the model to this many centres; if absent, it stays exact',
  learned: `how many centres are learned; ${DEFAULT_CENTRES.learned} if absent`,
};

export function findMethod(id: string): Method {
  const method = METHODS.find((each) => each.id === id);
  if (method) return method;
  const ids = METHODS.map((each) => each.id);
  const nearest = suggestion(id, ['auto', ...ids]);
  throw new UsageError(`there is no method "${id}"${nearest}; choose auto or one of ${ids.join(', ')}`);
}

/** A method's own parameters, and those that it shares with others when it uses one of `kernels`. */
export function parametersOf(method: Method, kernels: readonly KernelName[] = method.kernels): Parameters {
  const shared: Parameters = {};
  if (kernels.includes('rbf') || kernels.includes('poly')) {
    shared.gamma = positive('in exp(-gamma |x - z|^2) and (gamma x.z + coef0)^degree; 1/columns if absent', undefined);
    shared.centres = numeric(ABOUT_CENTRES[method.basis], undefined, { atLeast: 1, whole: true });
  }
  if (kernels.includes('poly')) {
    shared.degree = numeric('of the poly kernel', 3, { atLeast: 1, atMost: MAX_DEGREE, whole: true, tune: [2, 3, 4] });
    shared.coef0 = numeric('offset of the poly kernel', 1, { atLeast: 0 });
  }
  if (method.binary) {
    const schemes = method.binary === 'ovr' ? ['ovr', 'ovo'] : ['ovo', 'ovr'];
    const about = 'with more than two classes: each against the rest (ovr), or each pair (ovo)';
    shared.multiclass = choice(about, schemes, { tune: schemes });
  }
  return { ...method.parameters, ...shared, ...method.parameters };
}
