import type { Dataset } from '../data/dataset/dataset.ts';
import type { Budget } from '../fit/budget.ts';

/** Positions in the data set, in ascending order. */
export interface Fold {
  train: Int32Array;
  held: Int32Array;
}

export interface Folds {
  scheme: 'stratified' | 'grouped' | 'blocks';
  /** Empty if nothing can be held out fairly. */
  folds: Fold[];
}

/** What every worker is given once. */
export interface Job {
  dataset: Dataset;
  folds: Fold[];
  scheme: Folds['scheme'];
  budget: Budget;
  /** Score each class alike, whatever its size. */
  balanced: boolean;
}
