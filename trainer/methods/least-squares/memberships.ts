import { kernelMatrix } from '../../linalg/kernel.ts';
import { columnMeans, fromRows, type Matrix } from '../../linalg/matrix.ts';
import { largest, squaredDistance } from '../../linalg/vector.ts';

export type Membership = 'cil' | 'linear' | 'exp';

/**
 * How typical each majority row is, from 0 to 1. With d1 and d2 its distances to the minority's and the majority's
 * mean, D the distance between the means, r the largest d2 and IR the ratio of the class sizes:
 *
 *     cil     (1 + IR (e^(c0 t) - e^(-2 c0)) / (e^c0 - e^(-2 c0))) / (1 + IR),   t = (d1 - d2)/D - d2/r
 *     linear  1 - d2/(r + delta)
 *     exp     2/(1 + e^(beta d2))
 *
 * `shape` is c0, delta or beta.
 */
export function memberships(minority: Matrix, majority: Matrix, kind: Membership, shape: number): Float64Array {
  const means = [columnMeans(minority), columnMeans(majority)];
  const squares = kernelMatrix({ name: 'distance' }, majority, fromRows(means)).data;
  const [d1, d2] = [0, 1].map((k) => new Float64Array(majority.rows).map((_, i) => Math.sqrt(squares[2 * i + k])));
  if (kind === 'exp') return d2.map((distance) => 2 / (1 + Math.exp(shape * distance)));
  const radius = largest(d2);
  if (kind === 'linear') return d2.map((distance) => 1 - distance / (radius + shape));

  const gap = Math.sqrt(squaredDistance(means[0], means[1]));
  // Means are rounded, so a distance that should be 0 seldom is, and a ratio of two such is noise.
  const noise = 1e-12 * Math.max(radius, largest(means[1].map(Math.abs)));
  const ratio = (part: number, whole: number) => (whole > noise ? part / whole : 0);
  const imbalance = majority.rows / minority.rows;
  return d2.map((distance, i) => {
    const t = Math.min(1, Math.max(-2, ratio(d1[i] - distance, gap) - ratio(distance, radius)));
    // In this form no c0 overflows, and a tiny one loses no digits.
    const rise = 1 - Math.expm1(shape * (t - 1)) / Math.expm1(-3 * shape);
    return (1 + imbalance * rise) / (1 + imbalance);
  });
}
