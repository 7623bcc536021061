import type { Layout } from '../table/layout.ts';
import type { Spilled } from './spill.ts';

/** All examples, in files, where a data set holds only a sample of them. */
export interface Whole {
  count: number;
  /** float32, as the data set's are. */
  features: Spilled;
  /** Each example's class as int32, or the value that regression predicts as float64. */
  answers: Spilled;
  /** Empty for regression. */
  classSizes: number[];
}

/** Examples: the rows of a table, or the feature vectors of a stream's windows. It can be sent to a worker. */
export interface Dataset {
  layout: Layout;
  count: number;
  /** Numbers in an example. Gaps are filled by now, and a categorical column is a 0 or 1 for each category. */
  width: number;
  /** `count` x `width`, row-major, on a SharedArrayBuffer. */
  features: Float32Array;
  featureNames: string[];
  /** Classes, sorted, of which the first is the papers' positive class; or label columns. Empty for other tasks. */
  classes: string[];
  /**
   * Each example's stratum, which folds and samples share out evenly: an index into `classes` for classification, a
   * number for its rarest label for the multi-label task, and otherwise 0.
   */
  labels: Int32Array;
  /** Row-major: a 0 or 1 for each label column, or the value that regression predicts. */
  targets?: Float32Array | Float64Array;
  /** With a group column: each example's group, numbered from 0 in order of appearance. */
  groups?: Int32Array;
  windows?: {
    /** Each window's recording, numbered from 0, and the position of its first sample in that recording. */
    recordings: Int32Array;
    starts: Int32Array;
    /** For each channel, the number of windows, held or not, in which it has a single value. */
    constant: Int32Array;
  };
  whole?: Whole;
}

/** The examples that were read, whether or not all are held. */
export const totalCount = ({ count, whole }: Dataset): number => whole?.count ?? count;
