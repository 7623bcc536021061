import type { Task } from '../../schemas/artifact.ts';
import type { Dataset } from '../data/dataset.ts';
import type { Warn } from '../data/dropped.ts';
import type { Fit } from '../fit/fitter.ts';
import type { Preparation } from '../fit/preparation.ts';
import type { Matrix } from '../linalg/matrix.ts';
import type { Solution } from '../methods/method.ts';
import type { Outcomes } from '../search/score.ts';
import { classify } from './classify.ts';
import { cluster } from './cluster.ts';
import { multilabel } from './multilabel.ts';
import { regress } from './regress.ts';

/** All that training does differently from one task to another. */
export interface TaskRules {
  /** What `auto` tries. The first is tried in every form. */
  methods: string[];
  /** Parameters that only the user can choose, with what to tell one who did not. */
  required?: Record<string, string>;
  /** The forms that are tried beside the plain one. */
  forms: ('projected' | 'learned')[];
  /** Its answers are classes, which can be balanced and have a confidence. */
  hasClasses?: boolean;
  /** The validation score, from the mean of the outcomes' `figures`. */
  metric: { name: string; lowerIsBetter?: boolean; of(mean: number): number };
  /** Refuses data from which nothing can be learned. */
  check(dataset: Dataset, warn?: Warn): void;
  /** A key for each example, the same for those that are alike. Centres and samples are shared out by it. */
  partition(dataset: Dataset, examples: Int32Array): Int32Array;
  /** What learning and pruning aim at, for the examples at these positions. Absent: a 1 in the column of their part. */
  aims?(preparation: Preparation, positions: Int32Array): Matrix;
  /** The artifact's `classes`. */
  names(preparation: Preparation, solution: Solution): string[];
  /** Scores with the runtime's own engine, so the result is that of the rounded model. */
  score(preparation: Preparation, fit: Fit, examples: Int32Array): Outcomes;
  /** The loss of one ordinary mistake, given the mean loss. A difference far below it is no evidence. */
  mistake(meanLoss: number): number;
}

export const TASK_RULES: Record<Task, TaskRules> = { classify, multilabel, regress, cluster };

export const rulesOf = ({ layout }: Dataset): TaskRules => TASK_RULES[layout.task];
