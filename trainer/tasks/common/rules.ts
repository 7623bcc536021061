import type { Warn } from '../../base/messages.ts';
import type { Dataset } from '../../data/dataset/dataset.ts';
import type { Fit } from '../../fit/fitter.ts';
import type { FitRules, Preparation } from '../../fit/preparation.ts';
import type { Outcomes } from './score.ts';

/** All that training does differently from one task to another. */
export interface TaskRules extends FitRules {
  /** What `auto` tries. The first is tried in every form. */
  methods: string[];
  /** `auto` tries it too, but takes it only if none of `methods` is within noise of it. */
  challenger?: string;
  /** Parameters that only the user can choose, with what to tell one who did not. */
  required?: Record<string, string>;
  /** The forms that are tried beside the plain one. */
  forms: ('projected' | 'learned')[];
  /** The validation score, from the mean of the outcomes' `figures`. */
  metric: { name: string; lowerIsBetter?: boolean; of(mean: number): number };
  /** Refuses data from which nothing can be learned. */
  check(dataset: Dataset, warn?: Warn): void;
  /** Scores with the runtime's own engine, so the result is that of the rounded model. */
  score(preparation: Preparation, fit: Fit, examples: Int32Array): Outcomes;
  /** The loss of one ordinary mistake, given the mean loss. A difference far below it is no evidence. */
  mistake(meanLoss: number): number;
}
