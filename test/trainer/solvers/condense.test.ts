import { expect, test } from 'vitest';
import { Random } from '../../../trainer/base/random.ts';
import { fromRows, selectRows, toRows, zeros } from '../../../trainer/linalg/matrix.ts';
import { mean, sum } from '../../../trainer/linalg/vector.ts';
import { planeNorm } from '../../../trainer/methods/common/planes.ts';
import { condense } from '../../../trainer/solvers/condense.ts';
import { maxDifference, randomMatrix } from '../../support/tables.ts';
import { outputsOf, RBF } from '../methods/fitting.ts';

const random = new Random(1);
const [rows, probes] = [randomMatrix(30, 4, random), randomMatrix(50, 4, random)];
const planes = toRows(randomMatrix(2, 31, random));
const map = { type: 'kernel', kernel: RBF, centres: rows };
const outputs = (model, k, at) => outputsOf({ map: model.map, planes: [model.planes[k]] }, at);

test('the error never rises, is what the gains leave, and bounds the change of any output', () => {
  const [plane] = planes;
  let before = planeNorm(map, plane) ** 2;
  for (const count of [1, 2, 5, 12, 25]) {
    const small = condense(map, [plane], rows, count);
    expect(small.map.centres).toEqual(selectRows(rows, small.chosen));
    const lost = plane.slice();
    for (const [at, i] of small.chosen.entries()) lost[i] -= small.planes[0][at];
    const error = planeNorm(map, lost) ** 2;
    expect(error).toBeLessThan(before);
    expect(error).toBeCloseTo(planeNorm(map, plane) ** 2 - sum(small.gains), 8);
    before = error;

    const shift = small.planes[0].at(-1) - plane.at(-1);
    const unshifted = outputs(small, 0, probes).map((value) => value - shift);
    expect(maxDifference(unshifted, outputs({ map, planes }, 0, probes))).toBeLessThan(Math.sqrt(error));
    expect(mean(outputs(small, 0, rows))).toBeCloseTo(mean(outputs({ map, planes }, 0, rows)), 9);
  }
});

test('with every row it is exact for all planes, and takes no duplicate', () => {
  const whole = condense(map, planes, fromRows([...toRows(rows), ...toRows(rows)]), 60);
  expect(whole.chosen).toHaveLength(30);
  for (const k of [0, 1]) {
    expect(maxDifference(outputs(whole, k, probes), outputs({ map, planes }, k, probes))).toBeLessThan(1e-8);
  }
});

test('rows that span nothing leave the bias', () => {
  const empty = { ...map, kernel: { name: 'poly', gamma: 1, coef0: 0, degree: 2 }, centres: zeros(30, 4) };
  expect(outputs(condense(empty, planes, empty.centres, 3), 0, probes)[0]).toBe(planes[0][30]);
});
