import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Random } from '../../../trainer/base/random.ts';
import { applyKernel, kernelRows } from '../../../trainer/linalg/kernel-rows.ts';
import { fromRows } from '../../../trainer/linalg/matrix.ts';
import { addScaled, sum } from '../../../trainer/linalg/vector.ts';
import { feasibleStart, solveSmo } from '../../../trainer/solvers/smo.ts';
import { blobs, maxDifference, problemOf, randomMatrix } from '../../support/tables.ts';

/** Checks feasibility and the optimality conditions, from a gradient computed afresh. */
function expectOptimal({ kernel, q, lower, upper, start }, { b, gradient, converged }, tolerance) {
  const fresh = addScaled(applyKernel(kernel, b), 1, q);
  expect(converged).toBe(true);
  expect(b.every((value, i) => value >= lower[i] && value <= upper[i])).toBe(true);
  expect(sum(b)).toBeCloseTo(sum(start), 6);
  expect(maxDifference(gradient, fresh)).toBeLessThan(tolerance);
  const [rising, falling] = [fresh.filter((_, i) => b[i] < upper[i]), fresh.filter((_, i) => b[i] > lower[i])];
  expect(Math.max(...falling) - Math.min(...rising)).toBeLessThan(tolerance);
}

function svmDual(count, kernel, c) {
  const problem = problemOf(blobs({ count, radius: 0.8 }), kernel);
  const y = problem.signs();
  const [lower, upper] = [Math.min, Math.max].map((side) => y.map((sign) => side(0, c * sign)));
  return { kernel: problem.kernelRows(), q: y.map((sign) => -sign), lower, upper, start: new Float64Array(count) };
}

test('it reaches the optimum under any mix of finite, infinite and equal bounds', () => {
  const kernels = fc.constantFrom({ name: 'linear' }, { name: 'rbf', gamma: 0.01 }, { name: 'rbf', gamma: 2 });
  const property = fc.property(fc.nat(), fc.integer({ min: 1, max: 120 }), kernels, (seed, size, kernel) => {
    const random = new Random(seed);
    const draw = (value) => Float64Array.from({ length: size }, value);
    const lower = draw(() => -random.below(3));
    const upper = draw(() => [0, 1, 20, Infinity][random.below(4)]);
    const start = draw((_, i) => Math.min(upper[i], lower[i] + random.next()));
    const q = draw(() => random.normal());
    const problem = { kernel: kernelRows(kernel, randomMatrix(size, 3, random)), q, lower, upper, start };
    expectOptimal(problem, solveSmo(problem), 1e-8);
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test('free variables reach the known minimum', () => {
  const kernel = kernelRows(
    { name: 'linear' },
    fromRows([
      [1, 0],
      [0, 2],
    ]),
  );
  const [q, lower, upper, start] = [0, -Infinity, Infinity, 2.5].map((value) => Float64Array.of(value, value));
  const { b, objective } = solveSmo({ kernel, q, lower, upper, start });
  expect(maxDifference([...b, objective], [4, 1, 10])).toBeLessThan(1e-12);
});

test('a linear kernel on noisy rows with a huge c takes few iterations', () => {
  const problem = svmDual(800, { name: 'linear' }, 1e5);
  expectOptimal(problem, solveSmo({ ...problem, maxIterations: 40_000 }), 1.1e-3);
});

test('it says when it ran out of iterations, and needs none from the optimum', () => {
  const problem = svmDual(200, { name: 'rbf', gamma: 0.5 }, 4);
  expect(solveSmo({ ...problem, maxIterations: 10 }).converged).toBe(false);
  expect(solveSmo({ ...problem, start: solveSmo(problem).b, maxIterations: 0 }).converged).toBe(true);
});

test('a feasible start clips the guess and mends its sum', () => {
  const [lower, upper] = [0, 0.5].map((value) => new Float64Array(4).fill(value));
  expect([...feasibleStart(lower, lower, upper, 1.25)]).toEqual([0.5, 0.5, 0.25, 0]);
  expect([...feasibleStart(Float64Array.of(-1, 0.25, 9, 9), lower, upper, 0.75)]).toEqual([0, 0, 0.25, 0.5]);
});
