import { TwinedgeError, UsageError } from '../../schemas/errors.ts';
import type { Assistant } from '../compress/rbf-descent.ts';
import type { Dataset } from '../data/dataset.ts';
import { DRAFT_FINDINGS, type Findings } from '../fit/assemble.ts';
import { type Budget, fitWithin, OverBudget } from '../fit/budget.ts';
import { Fitter } from '../fit/fitter.ts';
import { Memo } from '../fit/memo.ts';
import { Preparation } from '../fit/preparation.ts';
import type { Recipe } from '../fit/recipe.ts';
import { range } from '../linalg/vector.ts';
import { rulesOf } from '../tasks/rules.ts';
import type { Fold, Folds } from './folds.ts';
import { noveltyDistances, type Outcomes } from './score.ts';

/** What every worker is given once. */
export interface Job {
  dataset: Dataset;
  folds: Fold[];
  scheme: Folds['scheme'];
  budget: Budget;
  /** Score each class alike, whatever its size. */
  balanced: boolean;
}

/** One recipe on one fold. */
export interface Trial extends Outcomes {
  /** As it was after any shrinking to the budget. */
  recipe: Recipe;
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
export function createTasks({ dataset, folds, budget }: Job, assistant?: Assistant) {
  const memo = new Memo(MEMO_BYTES);
  const preparationOf = (fold?: number) =>
    memo.get(['preparation', fold], () => {
      const examples = fold === undefined ? range(dataset.count) : folds[fold].train;
      return new Preparation(dataset, examples, memo, fold, assistant);
    });

  return {
    /** The recipes share warm starts. */
    async trials({ fold, recipes }: { fold: number; recipes: Recipe[] }): Promise<(Trial | Failure)[]> {
      const fitter = new Fitter(preparationOf(fold));
      const results: (Trial | Failure)[] = [];
      for (const start of recipes) {
        const began = performance.now();
        const trial = await attempt(async () => {
          const fit = await fitWithin(fitter, start, budget, DRAFT_FINDINGS);
          const { recipe, file, centres, spareCentres } = fit;
          const outcomes = rulesOf(dataset).score(fitter.preparation, fit, folds[fold].held);
          const seconds = (performance.now() - began) / 1000;
          return {
            recipe,
            compression: fit.training.compression,
            bytes: file.length,
            centres,
            spareCentres,
            seconds,
            ...outcomes,
          };
        });
        results.push(trial);
      }
      return results;
    },

    async novelty({ fold, recipe }: { fold: number; recipe: Recipe }): Promise<Float32Array> {
      return noveltyDistances(preparationOf(fold), recipe, folds[fold].held);
    },

    /** The model on all examples. */
    final({ recipe, findings }: { recipe: Recipe; findings: Findings }) {
      return attempt(async () => {
        const { file, warnings } = await fitWithin(new Fitter(preparationOf()), recipe, budget, findings);
        return { file, warnings };
      });
    },
  };
}

export type Tasks = ReturnType<typeof createTasks>;
