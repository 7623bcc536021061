import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Random } from '../../../trainer/base/random.ts';
import { kernelRows } from '../../../trainer/linalg/kernel-rows.ts';
import { applyTransposed, fromRows } from '../../../trainer/linalg/matrix.ts';
import { scaled } from '../../../trainer/linalg/vector.ts';
import { nearestInHull } from '../../../trainer/solvers/reduced-hull.ts';
import { feasibleStart, solveSmo } from '../../../trainer/solvers/smo.ts';
import { maxDifference, randomMatrix } from '../../support/tables.ts';

test('finds the point that SMO finds, and tells whether it is the origin', () => {
  const cases = fc.record({
    seed: fc.nat(),
    count: fc.integer({ min: 1, max: 50 }),
    columns: fc.integer({ min: 1, max: 12 }),
    shift: fc.constantFrom(0, 0.5, 3, 100),
    share: fc.constantFrom(0.01, 0.2, 0.5, 0.97),
    tau: fc.constantFrom(0, 0.1, 1),
  });
  const agrees = ({ seed, count, columns, shift, share, tau }) => {
    const rows = randomMatrix(count, columns, new Random(seed));
    rows.data.set(rows.data.map((value) => value + shift));
    const [lower, upper, q] = [-tau, 1, 0].map((value) => new Float64Array(count).fill(value));
    const start = feasibleStart(q, lower, upper, share * count);
    const { b } = solveSmo({ kernel: kernelRows({ name: 'linear' }, rows), q, lower, upper, start });
    const expected = scaled(applyTransposed(rows, b), 1 / count);
    const { w, separated, converged } = nearestInHull(rows, share, tau);
    expect(converged).toBe(true);
    expect(maxDifference(w, expected)).toBeLessThan(1e-6);
    expect(separated).toBe(Math.hypot(...expected) > 1e-7);
  };
  fc.assert(fc.property(cases, agrees), { seed: 1, numRuns: 80 });
});

test('the level is the score of the row with a partial weight, or the middle of the gap', () => {
  const rows = fromRows([[4], [1], [8], [2]]);
  expect(nearestInHull(rows, 0.375, 0).level).toBeCloseTo(0.5 * 2, 7);
  expect(nearestInHull(rows, 0.5, 0).level).toBeCloseTo(0.75 * 3, 7);
});
