import { Fitter } from '../../trainer/fit/fitter.ts';
import { Preparation } from '../../trainer/fit/preparation.ts';
import { rulesOf } from '../../trainer/tasks/registry.ts';

/** Fits one spec to the given examples, with no search and no budget. */
export const fitSpec = (dataset, examples, spec) =>
  new Fitter(new Preparation(dataset, rulesOf(dataset), examples)).fit(spec);
