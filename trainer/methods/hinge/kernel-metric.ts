import type { FeatureMap } from '../../linalg/feature-map.ts';
import { kernelMatrix } from '../../linalg/kernel.ts';
import { diagonalOf, type Matrix, plusDiagonal, rowOf, zeros } from '../../linalg/matrix.ts';
import { mean } from '../../linalg/vector.ts';

// K(Z, Z) is often singular, and its flat directions would take coefficients too large for float32.
const JITTER = 1e-6;

/** R with z'Rz = |w|^2 + b^2 for a plane z of `size` numbers, where on a kernel map |w|^2 is w'K(Z, Z)w. */
export function kernelMetric(map: FeatureMap, size: number): Matrix {
  if (map.type !== 'kernel') return plusDiagonal(zeros(size, size), 1);
  const kernel = kernelMatrix(map.kernel, map.centres, map.centres);
  const block = plusDiagonal(kernel, JITTER * mean(diagonalOf(kernel)));
  const metric = zeros(size, size);
  for (let i = 0; i < block.rows; i++) rowOf(metric, i).set(rowOf(block, i));
  metric.data[size * size - 1] = 1;
  return metric;
}
