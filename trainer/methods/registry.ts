import { UsageError } from '../../schemas/errors.ts';
import { MAX_DEGREE } from '../../schemas/layers.ts';
import { suggestion } from '../../schemas/suggest.ts';
import { DEFAULT_CENTRES, type KernelName, type Method } from './common/method.ts';
import { choice, numeric, type Parameters, positive } from './common/parameters.ts';
import { gepsvm } from './eigen/gepsvm.ts';
import { lpMvgepsvm } from './eigen/lp-mvgepsvm.ts';
import { mvgepsvm } from './eigen/mvgepsvm.ts';
import { inuTbsvm } from './hinge/inu-tbsvm.ts';
import { nftsvm } from './hinge/nftsvm.ts';
import { pinGtsvm } from './hinge/pin-gtsvm.ts';
import { pinTsvm } from './hinge/pin-tsvm.ts';
import { tbsvm } from './hinge/tbsvm.ts';
import { twsvm } from './hinge/twsvm.ts';
import { lstsvm } from './least-squares/lstsvm.ts';
import { rflstsvmCil } from './least-squares/rflstsvm-cil.ts';
import { wlptsvm } from './least-squares/wlptsvm.ts';
import { lstpsvr } from './other-tasks/lstpsvr.ts';
import { mltsvm } from './other-tasks/mltsvm.ts';
import { rampTwsvc } from './other-tasks/ramp-twsvc.ts';
import { kwmtsvm } from './pairwise/kwmtsvm.ts';
import { lsKwmtsvm } from './pairwise/ls-kwmtsvm.ts';
import { lstKsvc } from './pairwise/lst-ksvc.ts';
import { twinKsvc } from './pairwise/twin-ksvc.ts';
import { rbfNetwork } from './rbf-network/rbf-network.ts';
import { cl1qtsvm } from './robust/cl1qtsvm.ts';
import { npsvm } from './robust/npsvm.ts';
import { rmtbsvm } from './robust/rmtbsvm.ts';
import { robustTpmsvm } from './robust/robust-tpmsvm.ts';
import { rmbSsvm } from './sparse/rmb-ssvm.ts';
import { ssvm } from './sparse/ssvm.ts';
import { stpmsvm } from './sparse/stpmsvm.ts';
import { svm } from './sparse/svm.ts';
import { tpmsvm } from './sparse/tpmsvm.ts';
import { ldthsvm } from './spheres/ldthsvm.ts';
import { scEllipsoid } from './spheres/sc-ellipsoid.ts';
import { tesvm } from './spheres/tesvm.ts';
import { thsvm } from './spheres/thsvm.ts';
import { tsvh } from './spheres/tsvh.ts';

/** Family by family. */
export const METHODS: readonly Method[] = [
  [lstsvm, rflstsvmCil, wlptsvm],
  [ssvm, stpmsvm, svm, tpmsvm, rmbSsvm],
  [lstKsvc, twinKsvc, kwmtsvm, lsKwmtsvm],
  [twsvm, tbsvm, nftsvm, inuTbsvm, pinTsvm, pinGtsvm],
  [npsvm, rmtbsvm, cl1qtsvm, robustTpmsvm],
  [tsvh, thsvm, ldthsvm, tesvm, scEllipsoid],
  [gepsvm, mvgepsvm, lpMvgepsvm],
  [mltsvm, lstpsvr, rampTwsvc],
  [rbfNetwork],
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
