import type { Artifact } from '../../schemas/artifact.ts';

/** What a model remembers of its training data, so that other files are read the same way. */
export type Layout = Pick<Artifact, 'task' | 'inputs' | 'roles' | 'stream'>;

/** Labelled examples: the rows of a table, or the feature vectors of a stream's windows. It can be sent to a worker. */
export interface Dataset {
  layout: Layout;
  count: number;
  /** Numbers in an example. */
  width: number;
  /** `count` x `width`, row-major, on a SharedArrayBuffer. */
  features: Float32Array;
  featureNames: string[];
  /** Sorted; the first is the papers' positive class. */
  classes: string[];
  /** An index into `classes` for each example. */
  labels: Int32Array;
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
