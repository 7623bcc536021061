import type { Random } from '../../base/random.ts';
import { imitate } from '../../compress/imitate.ts';
import { classCentres } from '../../compress/kmeans.ts';
import type { KernelMap } from '../../linalg/feature-map.ts';
import { nearestFinder } from '../../linalg/kernel.ts';
import {
  combine,
  fromRows,
  type Matrix,
  plusDiagonal,
  rowOf,
  selectRows,
  sliceRows,
  toRows,
  transpose,
  zeros,
} from '../../linalg/matrix.ts';
import { multiply } from '../../linalg/products.ts';
import { applyScaler, columnStatistics } from '../../linalg/scaler.ts';
import { dot, mean, scaled, sum } from '../../linalg/vector.ts';
import { descend } from './descend.ts';
import type { Lesson } from './descent.ts';

interface LearningTask extends Omit<Lesson, 'noise'> {
  /** The rows of each class. */
  members: Int32Array[];
  /** Where the projection starts: columns by dimensions. Absent: a square one that only evens out the columns. */
  projection: Matrix | undefined;
  centres: number;
  gamma: number | undefined;
}

export interface Learned {
  projection: Matrix;
  map: KernelMap & { kernel: { name: 'rbf'; gamma: number } };
  /** One for each column of the targets. */
  planes: Float64Array[];
}

/** The ridge of the least-squares planes from which the weights start. */
export const START_RIDGE = 0.1;
// Least squares aims at 0 and 1; a softmax needs its winner much further ahead.
const SOFTMAX_GAIN = 8;

/** How many rows gradient descent looks at, counting repeats: 30 passes, within limits. */
export function rowsStudied(rows: number, effort: number): number {
  return effort * Math.max(Math.min(30 * rows, 400_000), Math.min(200 * rows, 60_000), 3 * rows);
}

const scaleRows = (matrix: Matrix, factors: Float64Array) =>
  fromRows(toRows(matrix).map((row, i) => scaled(row, factors[i])));

/**
 * Learns a projection, centres and weights together. It starts from k-means centres and the least-squares planes on
 * them, which for classes are those of `lstsvm` one against the rest, with c1 = c2 = 1 and the sum rule.
 */
export function learn(task: LearningTask, { noise, effort, sharpness }: Learning, random: Random): Learned {
  const { targets, members, loss } = task;
  // The descent sees columns of one spread, whatever the scaling, so that one rate and one level of noise suit them all.
  const units = columnStatistics(task.rows).deviation.map((own) => own || 1);
  const perUnit = units.map((own) => 1 / own);
  const rows = applyScaler({ offset: new Float64Array(units.length), factor: perUnit }, task.rows);
  const first = task.projection
    ? scaleRows(task.projection, units)
    : plusDiagonal(zeros(units.length, units.length), 1);
  const points = multiply(rows, first);
  const centres = classCentres(points, members, task.centres, random);
  // With a centre on nearly every row the nearest distance says nothing, so the whole spread bounds it from below.
  const spread = sum(columnStatistics(points).deviation.map((deviation) => deviation ** 2));
  const typical = Math.max(mean(nearestFinder(points)(centres).distances), spread / centres.rows / 10);
  const gamma = task.gamma ?? (typical > 0 ? sharpness / typical : 1);
  const kernel = { name: 'rbf', gamma } as const;
  const planes = imitate(
    { type: 'kernel', kernel, centres },
    points,
    (picked) => selectRows(targets, picked),
    START_RIDGE,
  );

  // The descent works in units in which gamma is 1.
  const unit = Math.sqrt(gamma);
  const projection = combine([unit, first]);
  const weights = combine([loss === 'softmax' ? SOFTMAX_GAIN : 1, transpose(fromRows(planes))]);
  const start = {
    projection,
    centres: combine([unit, centres]),
    weights: sliceRows(weights, 0, centres.rows),
    bias: sliceRows(weights, centres.rows, weights.rows),
  };
  const weightRate = loss === 'softmax' ? 0.5 : 0.01;
  const rates = {
    projection: 0.04 * Math.sqrt(dot(projection.data, projection.data) / projection.data.length),
    centres: 0.015,
    weights: weightRate,
    bias: weightRate / 5,
  };
  const lesson = { ...task, rows, noise };
  const end = descend(start, lesson, rowsStudied(rows.rows, effort), rates, random);
  return {
    projection: scaleRows(end.projection, scaled(perUnit, 1 / unit)),
    map: { type: 'kernel', kernel, centres: combine([1 / unit, end.centres]) },
    planes: toRows(transpose(fromRows([...toRows(end.weights), rowOf(end.bias, 0)]))),
  };
}

export interface Learning {
  /** Input noise, as a share of each column's deviation. */
  noise: number;
  /** The start's gamma, as a multiple of the one at which a typical row gives its nearest centre 1/e. */
  sharpness: number;
  /** A multiple of the usual number of steps. */
  effort: number;
  /** Keep the weights that gradient descent found, instead of fitting the method on the learned centres. */
  weights: boolean;
}
