import { Random } from '../../base/random.ts';
import {
  DEFAULT_SHRINKAGE,
  discriminantProjection,
  MAX_DIMENSIONS,
  SHRINKAGES,
  scatterOf,
} from '../../compress/discriminant.ts';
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
import { roundUp } from '../../linalg/simd.ts';
import { dot, mean, scaled, sum } from '../../linalg/vector.ts';
import { DEFAULT_CENTRES } from '../common/method.ts';
import { numeric, positive, type ValuesOf } from '../common/parameters.ts';
import { descend } from './descend.ts';
import type { TrainingSet } from './descent.ts';

/** How a network is trained. */
export const LEARNING = {
  noise: numeric("Gaussian noise on the inputs, as a share of each one's deviation", 0.1, {
    atLeast: 0,
    tune: [0, 0.03, 0.1, 0.2, 0.4, 0.8, 1.5],
  }),
  // Wide kernels reach outlying rows, from which narrow ones get no gradient.
  sharpness: positive('sets gamma, as a multiple of the one at which a typical row gives its nearest centre 1/e', 1, {
    tune: [0.06, 0.25, 1],
  }),
  shrinkage: positive(
    `with over ${MAX_DIMENSIONS} inputs: the ridge of the discriminants from which the projection starts`,
    DEFAULT_SHRINKAGE,
    { tune: SHRINKAGES },
  ),
  effort: numeric('a multiple of the usual length of training, which is about 30 passes', 1, { above: 0, atMost: 100 }),
};
export type Learning = ValuesOf<typeof LEARNING>;

interface NetworkData extends Omit<TrainingSet, 'noise'> {
  /** The rows of each class. */
  members: Int32Array[];
}

export interface Network {
  projection: Matrix;
  map: KernelMap & { kernel: { name: 'rbf'; gamma: number } };
  /** One for each column of the targets. */
  planes: Float64Array[];
}

const START_RIDGE = 0.1;
// Least squares aims at 0 and 1; a softmax needs its winner much further ahead.
const SOFTMAX_GAIN = 8;

/** How many rows gradient descent looks at, counting repeats: 30 passes, within limits. */
export function rowsSeen(rows: number, effort: number): number {
  return effort * Math.max(Math.min(30 * rows, 400_000), Math.min(200 * rows, 60_000), 3 * rows);
}

const scaleRows = (matrix: Matrix, factors: Float64Array) =>
  fromRows(toRows(matrix).map((row, i) => scaled(row, factors[i])));

/** Wide rows start from the directions that separate the classes. */
function startProjection({ rows, members }: NetworkData, shrinkage: number, seed: number): Matrix {
  const dimensions = Math.min(roundUp(Math.max(1, members.length - 1), 8), MAX_DIMENSIONS);
  return discriminantProjection(scatterOf(rows, members), shrinkage, dimensions, new Random(seed));
}

/** Learns a projection, centres and weights together, from k-means centres and the least-squares weights on them. */
export function trainNetwork(
  data: NetworkData,
  params: Learning & { centres?: number; gamma?: number },
  seed: number,
): Network {
  const { targets, members, loss } = data;
  const { noise, effort, sharpness, shrinkage } = params;
  const random = new Random(seed);
  // The descent sees columns of one spread, whatever the scaling, so that one rate and one level of noise suit them all.
  const units = columnStatistics(data.rows).deviation.map((own) => own || 1);
  const perUnit = units.map((own) => 1 / own);
  const rows = applyScaler({ offset: new Float64Array(units.length), factor: perUnit }, data.rows);
  const first =
    rows.columns > MAX_DIMENSIONS
      ? scaleRows(startProjection(data, shrinkage, seed), units)
      : plusDiagonal(zeros(units.length, units.length), 1);
  const points = multiply(rows, first);
  const centres = classCentres(points, members, params.centres ?? DEFAULT_CENTRES.learned, random);
  // With a centre on nearly every row the nearest distance says nothing, so the whole spread bounds it from below.
  const spread = sum(columnStatistics(points).deviation.map((deviation) => deviation ** 2));
  const typical = Math.max(mean(nearestFinder(points)(centres).distances), spread / centres.rows / 10);
  const gamma = params.gamma ?? (typical > 0 ? sharpness / typical : 1);
  const kernel = { name: 'rbf', gamma } as const;
  const targetsOf = (picked: Int32Array) => selectRows(targets, picked);
  const planes = imitate({ type: 'kernel', kernel, centres }, points, targetsOf, START_RIDGE);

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
  const trainingSet = { ...data, rows, noise };
  const end = descend(start, trainingSet, rowsSeen(rows.rows, effort), rates, random);
  return {
    projection: scaleRows(end.projection, scaled(perUnit, 1 / unit)),
    map: { type: 'kernel', kernel, centres: combine([1 / unit, end.centres]) },
    planes: toRows(transpose(fromRows([...toRows(end.weights), rowOf(end.bias, 0)]))),
  };
}
