import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Random } from '../../../trainer/base/random.ts';
import { apply, fromRows, plusDiagonal, rowOf, transpose, zeros } from '../../../trainer/linalg/matrix.ts';
import { gram } from '../../../trainer/linalg/products.ts';
import { dot, scaled } from '../../../trainer/linalg/vector.ts';
import { cholesky, whitenRows } from '../../../trainer/solvers/cholesky.ts';
import { largestEigenpair, symmetricEigen } from '../../../trainer/solvers/eigen.ts';
import { maxDifference, randomMatrix } from '../../support/tables.ts';

const identity = (size) => plusDiagonal(zeros(size, size), 1);

test('a symmetric matrix gives unit eigenvectors, largest value first', () => {
  const matrix = gram(randomMatrix(9, 6, new Random(1)));
  const { values, vectors } = symmetricEigen(matrix);
  expect(values).toEqual(values.slice().sort().reverse());
  expect(maxDifference(gram(transpose(vectors)).data, identity(6).data)).toBeLessThan(1e-12);
  for (const [i, value] of values.entries()) {
    expect(maxDifference(apply(matrix, rowOf(vectors, i)), scaled(rowOf(vectors, i), value))).toBeLessThan(1e-11);
  }
});

test('the top generalised pair is that of the full decomposition, whatever the rank', () => {
  const count = fc.integer({ min: 1, max: 40 });
  const property = fc.property(count, count, fc.nat(), (size, rank, seed) => {
    const random = new Random(seed);
    const factor = randomMatrix(rank, size, random);
    const [a, b] = [gram(factor), plusDiagonal(gram(randomMatrix(30, size, random)), 0.1)];
    const { value, vector } = largestEigenpair(a, cholesky(b));
    expect(value / symmetricEigen(gram(whitenRows(cholesky(b), factor))).values[0]).toBeCloseTo(1, 9);
    expect(maxDifference(apply(a, vector), scaled(apply(b, vector), value))).toBeLessThan(1e-8 * value);
    expect(dot(vector, apply(b, vector))).toBeCloseTo(1, 9);
  });
  fc.assert(property, { seed: 1, numRuns: 25 });
});

test('equal and zero eigenvalues end the iteration, and overflow is refused', () => {
  expect(largestEigenpair(identity(20), identity(20)).value).toBeCloseTo(1, 12);
  expect(largestEigenpair(zeros(20, 20), identity(20)).value).toBe(0);
  expect(() => largestEigenpair(fromRows([[Infinity]]), identity(1))).toThrow(/overflowed/);
});
