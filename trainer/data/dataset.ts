import type { Artifact } from '../../schemas/artifact.ts';

/** What a model remembers of its training data, so that other files are read the same way. */
export type Layout = Pick<Artifact, 'task' | 'inputs' | 'columns' | 'missing' | 'roles' | 'stream'>;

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
    /** For each channel, the number of windows in which it holds a single value. */
    constant: Int32Array;
  };
}
