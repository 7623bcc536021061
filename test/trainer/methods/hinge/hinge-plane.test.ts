import { expect, test } from 'vitest';
import { Random } from '../../../../trainer/base/random.ts';
import { apply, plusDiagonal } from '../../../../trainer/linalg/matrix.ts';
import { gram } from '../../../../trainer/linalg/products.ts';
import { dot, sum } from '../../../../trainer/linalg/vector.ts';
import { solveHingePlane } from '../../../../trainer/methods/hinge/hinge-plane.ts';
import { fitContext, randomMatrix } from '../../../support/tables.ts';

const filled = (value) => new Float64Array(40).fill(value);

test.each([
  ['hinge', 0, 2, 0, (u) => 2 * Math.max(0, u)],
  ['pinball', -0.6, 2, 0, (u) => 2 * Math.max(u, -0.3 * u)],
  ['absolute', -2, 2, 0, (u) => 2 * Math.abs(u)],
  ['squared hinge', 0, Infinity, 0.5, (u) => Math.max(0, u) ** 2],
])('the %s loss has no duality gap, and its multipliers are its slopes', (_, lower, upper, diagonal, loss) => {
  const random = new Random(1);
  const quadratic = plusDiagonal(gram(randomMatrix(4, 6, random)), 1e-3);
  const [rows, linear] = [randomMatrix(40, 6, random), randomMatrix(1, 6, random).data];
  const targets = filled(0).map(() => random.next());
  const box = { lower: filled(lower), upper: filled(upper), diagonal: filled(diagonal) };
  const { warn, warnings } = fitContext();
  const { plane, multipliers, objective } = solveHingePlane({ quadratic, rows, targets, linear, ...box }, warn);

  const shortfalls = apply(rows, plane).map((value, i) => targets[i] - value);
  expect(objective).toBeCloseTo(
    dot(plane, apply(quadratic, plane)) / 2 + dot(linear, plane) + sum(shortfalls.map(loss)),
    6,
  );
  for (const [i, u] of shortfalls.entries()) {
    if (Math.abs(u) > 1e-4) expect(multipliers[i]).toBeCloseTo((loss(u + 1e-5) - loss(u - 1e-5)) / 2e-5, 6);
  }
  expect(warnings).toEqual([]);
});

test('warns when there is no optimum', () => {
  const rows = randomMatrix(40, 2, new Random(1));
  const { warn, warnings } = fitContext();
  solveHingePlane({ quadratic: gram(rows), rows, targets: filled(1), lower: filled(0), upper: filled(Infinity) }, warn);
  expect(warnings).toEqual([expect.stringContaining('stopped short')]);
});
