import { TwinedgeError, UsageError } from '../../schemas/errors.ts';
import { DRAFT_FIGURES, type HeldOutFigures } from '../fit/assemble.ts';
import { fitWithin, OverBudget } from '../fit/budget.ts';
import { Fitter } from '../fit/fitter.ts';
import { Memo } from '../fit/memo.ts';
import { Preparation } from '../fit/preparation.ts';
import type { ModelSpec } from '../fit/spec.ts';
import { range } from '../linalg/vector.ts';
import type { SpareThread } from '../methods/common/method.ts';
import { noveltyDistances, type Outcomes } from '../tasks/common/score.ts';
import { rulesOf } from '../tasks/registry.ts';
import type { Job } from './job.ts';

/** One spec on one fold. */
export interface Trial extends Outcomes {
  /** As it was after any shrinking to the budget. */
  spec: ModelSpec;
  compression: string[];
  bytes: number;
  centres: number;
  spareCentres: number;
  seconds: number;
}

/** An error that the user can mend, as plain data so that it crosses threads. */
export interface Failure {
  error: string;
  overBudget: boolean;
  /** The call was wrong, not the data. */
  isUsage: boolean;
}

export const errorOf = ({ error, isUsage }: Failure) => (isUsage ? new UsageError(error) : new TwinedgeError(error));

const MEMO_BYTES = 400 * 2 ** 20;

async function attempt<Result>(work: () => Promise<Result>): Promise<Result | Failure> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof TwinedgeError)) throw error;
    return { error: error.message, overBudget: error instanceof OverBudget, isUsage: error instanceof UsageError };
  }
}

/** The work that threads share. A result depends on its arguments alone, never on which thread did what before. */
export function createWork({ dataset, folds, budget }: Job, spareThread?: SpareThread) {
  const memo = new Memo(MEMO_BYTES);
  const preparationOf = (fold?: number) =>
    memo.get(['preparation', fold], () => {
      const examples = fold === undefined ? range(dataset.count) : folds[fold].train;
      return new Preparation(dataset, rulesOf(dataset), examples, memo, fold, spareThread);
    });

  return {
    /** The specs share warm starts. */
    async trials({ fold, specs }: { fold: number; specs: ModelSpec[] }): Promise<(Trial | Failure)[]> {
      const fitter = new Fitter(preparationOf(fold));
      const results: (Trial | Failure)[] = [];
      for (const start of specs) {
        const began = performance.now();
        const trial = await attempt(async () => {
          const fit = await fitWithin(fitter, start, budget, DRAFT_FIGURES);
          const { spec, file, centres, spareCentres } = fit;
          const { compression } = fit.training;
          const outcomes = rulesOf(dataset).score(fitter.preparation, fit, folds[fold].held);
          const seconds = (performance.now() - began) / 1000;
          return { spec, compression, bytes: file.length, centres, spareCentres, seconds, ...outcomes };
        });
        results.push(trial);
      }
      return results;
    },

    async novelty({ fold, spec }: { fold: number; spec: ModelSpec }): Promise<Float32Array> {
      return noveltyDistances(preparationOf(fold), spec, folds[fold].held);
    },

    /** The model on all examples. */
    final({ spec, heldOut }: { spec: ModelSpec; heldOut: HeldOutFigures }) {
      return attempt(async () => {
        const { file, warnings } = await fitWithin(new Fitter(preparationOf()), spec, budget, heldOut);
        return { file, warnings };
      });
    },
  };
}

export type Work = ReturnType<typeof createWork>;
