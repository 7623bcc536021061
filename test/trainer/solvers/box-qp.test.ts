import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Random } from '../../../trainer/base/random.ts';
import { apply, applyTransposed, fromRows } from '../../../trainer/linalg/matrix.ts';
import { multiply } from '../../../trainer/linalg/products.ts';
import { addScaled, dot } from '../../../trainer/linalg/vector.ts';
import { solveBoxQp } from '../../../trainer/solvers/box-qp.ts';
import { maxDifference, randomMatrix } from '../../support/tables.ts';

const list = (...values) => Float64Array.from(values);

/** The spectrum of F falls by 10^decades, and the bounds are of every kind. */
function randomProblem({ seed, rows, columns, decades, squared }) {
  const random = new Random(seed);
  const each = (length, make) => Float64Array.from({ length }, (_, i) => make(i));
  const mixing = randomMatrix(columns, columns, random);
  mixing.data.set(mixing.data.map((value, at) => value * 10 ** (1 - (decades * Math.floor(at / columns)) / columns)));
  return {
    factor: multiply(randomMatrix(rows, columns, random), mixing),
    q: each(rows, () => random.normal() - 1),
    lower: each(rows, () => [0, -1, squared ? -Infinity : 3][random.below(3)]),
    upper: each(rows, () => [3, 10, squared ? Infinity : 5][random.below(3)]),
    diagonal: each(rows, () => (squared ? 0.01 + random.next() : 0)),
    offset: each(columns, () => random.normal()),
  };
}

/** The steepest slope down which a variable could still move. */
function violation({ factor, q, lower, upper, diagonal, offset }, a) {
  const scores = apply(factor, addScaled(applyTransposed(factor, a), 1, offset));
  const slopes = scores.map((score, i) => score + q[i] + diagonal[i] * a[i]);
  return Math.max(...slopes.map((slope, i) => (a[i] === (slope > 0 ? lower[i] : upper[i]) ? 0 : Math.abs(slope))));
}

test('meets the optimality conditions on low-rank, wide and ill-conditioned problems', () => {
  const shapes = fc.record({
    seed: fc.nat(),
    rows: fc.integer({ min: 1, max: 60 }),
    columns: fc.integer({ min: 1, max: 30 }),
    decades: fc.integer({ min: 0, max: 8 }),
    squared: fc.boolean(),
  });
  const solves = (shape) => {
    const problem = randomProblem(shape);
    const { factor, q, lower, upper, diagonal, offset } = problem;
    const { a, w, objective, converged } = solveBoxQp(problem);
    expect(converged).toBe(true);
    expect(a.every((value, i) => value >= lower[i] && value <= upper[i])).toBe(true);
    expect(violation(problem, a)).toBeLessThan(1e-7);
    expect(maxDifference(w, addScaled(applyTransposed(factor, a), 1, offset))).toBeLessThan(1e-9);
    const squares = a.map((value) => value * value);
    expect(objective).toBeCloseTo((dot(w, w) + dot(diagonal, squares)) / 2 + dot(q, a), 6);
  };
  fc.assert(fc.property(shapes, solves), { seed: 1, numRuns: 80 });
});

test('repeats exactly, and reaches the same w from a start outside the box', () => {
  const problem = randomProblem({ seed: 2, rows: 50, columns: 7, decades: 3, squared: false });
  const first = solveBoxQp(problem);
  const restarted = solveBoxQp({ ...problem, start: new Float64Array(50).fill(99) });
  expect(solveBoxQp(problem)).toEqual(first);
  expect(maxDifference(restarted.w, first.w)).toBeLessThan(1e-7);
});

test('solves thousands of rows to its looser tolerance', () => {
  const problem = randomProblem({ seed: 3, rows: 3000, columns: 9, decades: 4, squared: false });
  const { a, converged } = solveBoxQp(problem);
  expect(converged).toBe(true);
  expect(violation(problem, a)).toBeLessThan(2e-4);
});

test('sends the variable of a zero row to its bound, and takes a problem without rows', () => {
  const box = { q: list(-1, 1, 0, -2), lower: list(0, -3, 0, 0), upper: list(2, 1, 1, 9) };
  expect(solveBoxQp({ factor: fromRows([[0], [0], [0], [2]]), ...box }).a).toEqual(list(2, -3, 0, 0.5));
  const empty = { factor: fromRows([], 2), q: list(), lower: list(), upper: list(), offset: list(3, 4) };
  expect(solveBoxQp(empty)).toEqual({ a: list(), w: list(3, 4), objective: 12.5, converged: true });
});

test('an unbounded problem ends, and is not called converged', () => {
  const box = { q: list(-1, -1), lower: list(0, 0), upper: list(Infinity, Infinity) };
  expect(solveBoxQp({ factor: fromRows([[1], [-1]]), ...box }).converged).toBe(false);
});
