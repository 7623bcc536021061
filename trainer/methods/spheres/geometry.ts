import type { Group } from '../../../schemas/layers.ts';
import type { KernelMap } from '../../linalg/feature-map.ts';
import type { KernelRows } from '../../linalg/kernel-rows.ts';
import { gather, scaled, sum } from '../../linalg/vector.ts';
import type { Solution } from '../common/method.ts';
import { planeOf } from '../common/planes.ts';

/** Some training rows, and the share of each in their mean. */
export interface Crowd {
  rows: Int32Array;
  shares: Float64Array;
}

/** The layers of one sphere's score, D(x) / R. */
export type Score = Pick<Solution, 'map' | 'planes' | 'heads'>;

export interface Centre {
  /** M(x, m) for every training row x. */
  products: Float64Array;
  score(squaredRadius: number): Score;
}

/** An inner product M of the training rows. A sphere in it is an ellipsoid among the rows if M is whitened. */
export interface Geometry {
  /** M(x, x) for every training row x. */
  norms: Float64Array;
  among(rows: Int32Array): KernelRows;
  /** The point m = sum_i weights_i phi(x_i). */
  centre(weights: Float64Array): Centre;
}

/** An ellipsoid measures by the inverse of a crowd's covariance plus `ridge`. */
export type EllipsoidGeometry = (crowd: Crowd, ridge: number) => Geometry;

export function crowdOf(classes: Int32Array[], weights: Float64Array): Crowd {
  const rows = Int32Array.from(classes.flatMap((members) => Array.from(members))).filter((i) => weights[i] > 0);
  const own = gather(weights, rows);
  return { rows, shares: scaled(own, 1 / sum(own)) };
}

/** target += factor * values, at the places `rows`. */
export function addAt(target: Float64Array, rows: Int32Array, factor: number, values: Float64Array): Float64Array {
  for (let at = 0; at < rows.length; at++) target[rows[at]] += factor * values[at];
  return target;
}

/** (k(x, x) - 2 sum_j weights_j k(z_j, x) + squaredNorm) / divisor. For rbf, k(x, x) = 1 joins the bias. */
export function kernelDistance(map: KernelMap, weights: Float64Array, squaredNorm: number, divisor: number): Score {
  const self = map.kernel.name !== 'rbf';
  const linear = scaled(weights, -2);
  const plane = self ? planeOf(planeOf(linear, 1), squaredNorm) : planeOf(linear, 1 + squaredNorm);
  return { map: self ? { ...map, self } : map, planes: [scaled(plane, 1 / divisor)] };
}

export const squares = (count: number, sign: 1 | -1): Group => ['square', count, sign];
