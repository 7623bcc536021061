import { encodeArtifact } from '../../schemas/codec.ts';
import { TwinedgeError } from '../../schemas/errors.ts';
import { findMethod } from '../methods/registry.ts';
import { assemble, type HeldOutFigures } from './assemble.ts';
import type { Fit, Fitter } from './fitter.ts';
import { type ModelSpec, withParams } from './spec.ts';

export interface Budget {
  bytes: number;
  /** What the user chose, and so cannot give way. */
  fixed: { centres: boolean; precision: boolean };
}

interface SizedFit extends Fit {
  file: Uint8Array;
  centres: number;
  /** How many more centres the budget would hold. */
  spareCentres: number;
}

export class OverBudget extends TwinedgeError {}

const MIN_CENTRES = 4;

/** What one more centre, and one more feature, add to the file. */
function unitCosts({ spec, space, solution: { map, planes } }: Fit): { centre: number; feature: number } {
  const number = spec.precision === 'f16' ? 2 : 4;
  const centre = map.type === 'kernel' ? map.centres.columns + planes.length * (map.split ? 2 : 1) : 0;
  const planar = planes.length * (map.type === 'quadratic' ? space.rows.columns : 1);
  const feature = space.projection?.columns ?? (map.type === 'kernel' ? map.centres.rows : planar);
  return { centre: number * centre, feature: 8 + number * feature };
}

/** The next thing to give up: precision, then centres while enough remain for the classes, then features. */
function shrink(fit: SizedFit, { bytes, fixed }: Budget, classCount: number, width: number): ModelSpec | undefined {
  const { spec, centres, spareCentres, file } = fit;
  if (spec.precision === 'f32' && !fixed.precision) return { ...spec, precision: 'f16' };
  const features = fit.space.columns?.length ?? width;
  const canPrune = features > 1 && !findMethod(spec.method).keepsColumns;
  const fewest = canPrune ? Math.max(MIN_CENTRES, classCount) : 1;
  if (centres > fewest && !fixed.centres)
    return withParams(spec, { centres: Math.max(fewest, centres + spareCentres) });
  if (!canPrune) return undefined;
  const fewer = features - Math.ceil((file.length - bytes) / unitCosts(fit).feature);
  return { ...spec, features: Math.max(fewer, features >> 1) };
}

/** Fits the spec, and smaller ones after it, until the file is within the budget. */
export async function fitWithin(
  fitter: Fitter,
  start: ModelSpec,
  budget: Budget,
  heldOut: HeldOutFigures,
): Promise<SizedFit> {
  const { preparation } = fitter;
  for (let spec = start; ; ) {
    const fit = await fitter.fit(spec);
    const file = encodeArtifact(assemble(preparation, fit, heldOut));
    const { map } = fit.solution;
    const centres = map.type === 'kernel' ? map.centres.rows : 0;
    const spareCentres = centres && Math.floor((budget.bytes - file.length) / unitCosts(fit).centre);
    const sized = { ...fit, file, centres, spareCentres };
    if (file.length <= budget.bytes || spec.smallest) return sized;
    const smaller = shrink(sized, budget, preparation.members.length, preparation.dataset.width);
    if (!smaller || JSON.stringify(smaller) === JSON.stringify(spec)) {
      throw new OverBudget(`${spec.method} takes ${file.length} bytes, above the ${budget.bytes} allowed`);
    }
    spec = smaller;
  }
}
