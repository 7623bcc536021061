import type { Dataset } from '../data/dataset/dataset.ts';
import { type Matrix, selectColumns, zeros } from '../linalg/matrix.ts';
import { multiply } from '../linalg/products.ts';
import { applyScaler, columnStatistics, type Scaler, type Scaling, scalerOf } from '../linalg/scaler.ts';
import { gather } from '../linalg/vector.ts';

/** The way from an example's features to the rows that a method sees: pick, scale, project. */
export interface Space {
  /** The features that are kept, in order; absent if all are. */
  columns?: Int32Array;
  scaler?: Scaler;
  /** Kept features by dimensions. */
  projection?: Matrix;
  rows: Matrix;
  /** Regression: the mean and deviation of the targets. The planes are stored in these units. */
  target?: { mean: number; deviation: number };
}

export function rawRows({ features, width }: Dataset, examples: Int32Array): Matrix {
  const rows = zeros(examples.length, width);
  for (let i = 0, to = 0; i < examples.length; i++) {
    for (let from = examples[i] * width, end = from + width; from < end; ) rows.data[to++] = features[from++];
  }
  return rows;
}

/** A column for each label of the multi-label task, or one for the value of regression. */
export function targetRows({ targets = new Float32Array(), count }: Dataset, examples: Int32Array): Matrix {
  const width = targets.length / count;
  const rows = zeros(examples.length, width);
  for (let i = 0, to = 0; i < examples.length; i++) {
    for (let from = examples[i] * width, end = from + width; from < end; ) rows.data[to++] = targets[from++];
  }
  return rows;
}

/** Scales rows by their own statistics, in place. */
export function scaledSpace(rows: Matrix, scaling: Scaling): Space {
  if (scaling === 'none') return { rows };
  const scaler = scalerOf(columnStatistics(rows), scaling);
  return { scaler, rows: applyScaler(scaler, rows, rows) };
}

/** Other examples' features, as the space's own were made into its rows. It may overwrite them. */
export function rowsIn({ columns, scaler, projection }: Space, raw: Matrix): Matrix {
  const kept = columns ? selectColumns(raw, columns) : raw;
  const scaled = scaler ? applyScaler(scaler, kept, kept) : kept;
  return projection ? multiply(scaled, projection) : scaled;
}

export function prunedSpace({ scaler, rows }: Space, columns: Int32Array): Space {
  return {
    columns,
    // The scale layer is the one that picks columns, so unscaled rows get one that changes nothing.
    scaler: {
      offset: scaler ? gather(scaler.offset, columns) : new Float64Array(columns.length),
      factor: scaler ? gather(scaler.factor, columns) : new Float64Array(columns.length).fill(1),
    },
    rows: selectColumns(rows, columns),
  };
}

export function projectedSpace(space: Space, projection: Matrix): Space {
  return { ...space, projection, rows: multiply(space.rows, projection) };
}
