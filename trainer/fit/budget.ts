import { encodeArtifact } from '../../schemas/codec.ts';
import { TwinedgeError } from '../../schemas/errors.ts';
import { findMethod } from '../methods/registry.ts';
import { assemble, type Findings } from './assemble.ts';
import type { Fit, Fitter } from './fitter.ts';
import { type Recipe, withParams } from './recipe.ts';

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
function unitCosts({ recipe, space, solution: { map, planes } }: Fit): { centre: number; feature: number } {
  const number = recipe.precision === 'f16' ? 2 : 4;
  const centre = map.type === 'kernel' ? map.centres.columns + planes.length * (map.split ? 2 : 1) : 0;
  const planar = planes.length * (map.type === 'quadratic' ? space.rows.columns : 1);
  const feature = space.projection?.columns ?? (map.type === 'kernel' ? map.centres.rows : planar);
  return { centre: number * centre, feature: 8 + number * feature };
}

/** The next thing to give up: precision, then centres while enough remain for the classes, then features. */
function shrink(fit: SizedFit, { bytes, fixed }: Budget, classCount: number, width: number): Recipe | undefined {
  const { recipe, centres, spareCentres, file } = fit;
  if (recipe.precision === 'f32' && !fixed.precision) return { ...recipe, precision: 'f16' };
  const features = fit.space.columns?.length ?? width;
  const canPrune = features > 1 && !findMethod(recipe.method).keepsColumns;
  const fewest = canPrune ? Math.max(MIN_CENTRES, classCount) : 1;
  if (centres > fewest && !fixed.centres)
    return withParams(recipe, { centres: Math.max(fewest, centres + spareCentres) });
  if (!canPrune) return undefined;
  const fewer = features - Math.ceil((file.length - bytes) / unitCosts(fit).feature);
  return { ...recipe, features: Math.max(fewer, features >> 1) };
}

/** Fits the recipe, and smaller ones after it, until the file is within the budget. */
export async function fitWithin(fitter: Fitter, start: Recipe, budget: Budget, findings: Findings): Promise<SizedFit> {
  const { preparation } = fitter;
  for (let recipe = start; ; ) {
    const fit = await fitter.fit(recipe);
    const file = encodeArtifact(assemble(preparation, fit, findings));
    const { map } = fit.solution;
    const centres = map.type === 'kernel' ? map.centres.rows : 0;
    const spareCentres = centres && Math.floor((budget.bytes - file.length) / unitCosts(fit).centre);
    const sized = { ...fit, file, centres, spareCentres };
    if (file.length <= budget.bytes || recipe.smallest) return sized;
    const smaller = shrink(sized, budget, preparation.members.length, preparation.dataset.width);
    if (!smaller || JSON.stringify(smaller) === JSON.stringify(recipe)) {
      throw new OverBudget(`${recipe.method} takes ${file.length} bytes, above the ${budget.bytes} allowed`);
    }
    recipe = smaller;
  }
}
