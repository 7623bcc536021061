import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Random } from '../../../trainer/base/random.ts';
import { kernelEvaluator, kernelMatrix } from '../../../trainer/linalg/kernel.ts';
import { apply, fromRows, plusDiagonal, rowOf, toRows, transpose, zeros } from '../../../trainer/linalg/matrix.ts';
import { gram, multiply } from '../../../trainer/linalg/products.ts';
import { dot, squaredDistance } from '../../../trainer/linalg/vector.ts';
import {
  cholesky,
  choleskyWithRidge,
  solveFactored,
  solveLower,
  whitenRows,
} from '../../../trainer/solvers/cholesky.ts';
import { maxDifference, randomMatrix } from '../../support/tables.ts';

const side = fc.integer({ min: 1, max: 90 });
const forShapes = (check) =>
  fc.assert(
    fc.property(fc.nat(), side, side, side, (seed, ...sides) => check(new Random(seed), ...sides)),
    { seed: 1, numRuns: 30 },
  );
const pairwise = (a, b, combine) => toRows(a).flatMap((x) => toRows(b).map((z) => combine(x, z)));

test('products equal their sums', () => {
  forShapes((random, rows, depth, columns) => {
    const [a, b] = [randomMatrix(rows, depth, random), randomMatrix(depth, columns, random)];
    expect(maxDifference(multiply(a, b).data, pairwise(a, transpose(b), dot))).toBeLessThan(1e-11);
    const weights = Array.from({ length: rows }, () => random.next());
    const weighted = (x, z) =>
      dot(
        x.map((value, i) => value * weights[i]),
        z,
      );
    expect(maxDifference(gram(a, weights).data, pairwise(transpose(a), transpose(a), weighted))).toBeLessThan(1e-11);
  });
});

test('kernel matrices equal their formulas', () => {
  forShapes((random, rows, width, centres) => {
    const [a, b] = [randomMatrix(rows, width, random), randomMatrix(centres, width, random)];
    const gamma = 1 / width;
    for (const [kernel, formula] of [
      [{ name: 'linear' }, dot],
      [{ name: 'rbf', gamma }, (x, z) => Math.exp(-gamma * squaredDistance(x, z))],
      [{ name: 'rbf', gamma: 1e6 }, (x, z) => Math.exp(-1e6 * squaredDistance(x, z))],
      [{ name: 'poly', gamma, coef0: 1, degree: 3 }, (x, z) => (gamma * dot(x, z) + 1) ** 3],
    ]) {
      expect(maxDifference(kernelMatrix(kernel, a, b).data, pairwise(a, b, formula))).toBeLessThan(1e-12);
    }
  });
});

test('two kernel evaluators can take turns', () => {
  const [twice, thrice] = [2, 3].map((factor) => kernelEvaluator({ name: 'linear' }, fromRows([[factor]])));
  const out = new Float64Array(1);
  const results = [twice, thrice, twice].map((evaluate) => {
    evaluate(Float64Array.of(5), out);
    return out[0];
  });
  expect(results).toEqual([10, 15, 10]);
});

test('Cholesky solves positive definite systems', () => {
  forShapes((random, rows, size) => {
    const matrix = plusDiagonal(gram(randomMatrix(rows, size, random)), 0.1);
    const sides = randomMatrix(2, size, random);
    const [lower, b] = [cholesky(matrix), rowOf(sides, 1)];
    expect(maxDifference(apply(matrix, solveFactored(lower, b)), b)).toBeLessThan(1e-9);
    expect(maxDifference(rowOf(whitenRows(lower, sides), 1), solveLower(lower, b))).toBeLessThan(1e-10);
  });
});

test('a singular system gets a larger ridge, and that is reported', () => {
  const singular = fromRows([
    [1, 1],
    [1, 1],
  ]);
  const warnings = [];
  expect(cholesky(singular)).toBeUndefined();
  expect(choleskyWithRidge(singular, 0, (message) => warnings.push(message)).data.every(Number.isFinite)).toBe(true);
  expect(warnings).toEqual([expect.stringContaining('singular with a ridge of 0')]);
});

test('a matrix too large for memory is refused before it is made', () => {
  expect(() => zeros(100_000, 100_000)).toThrow(/would take 76,294 MB.*fewer centres/);
});
