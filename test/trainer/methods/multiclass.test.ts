import { expect, test } from 'vitest';
import { createNetwork } from '../../../runtime/model/engines/network.ts';
import { scoreRows } from '../../../runtime/model/self-test.ts';
import { lower } from '../../../trainer/fit/lower.ts';
import { toRows } from '../../../trainer/linalg/matrix.ts';
import { fitMulticlass } from '../../../trainer/methods/common/multiclass.ts';
import { findMethod } from '../../../trainer/methods/registry.ts';
import { blobs, fitContext, maxDifference, problemOf } from '../../support/tables.ts';

const table = blobs({ count: 90, classes: 3 });
const kernel = { name: 'rbf', gamma: 0.2 };
const probe = Float32Array.of(0.5, -1, 0.3, 0);
const scoresOf = (solution) => [...scoreRows(createNetwork(lower({}, solution, 'f32'), 4), probe)];

/** The rows of two classes, or of all with the rest as one, as a table of its own. */
function twoClasses(first, second) {
  const kept = [...table.labels.keys()].filter((i) => !second || [first, second].includes(table.labels[i]));
  return { rows: kept.map((i) => table.rows[i]), labels: kept.map((i) => (table.labels[i] === first ? 'p' : 'q')) };
}

test.each([
  ['lstsvm', 'ovr', [['a'], ['b'], ['c']]],
  ['lstsvm', 'ovo', ['ab', 'ac', 'bc']],
  ['ssvm', 'ovr', [['a'], ['b'], ['c']]],
  ['ssvm', 'ovo', ['ab', 'ac', 'bc']],
])('%s by %s gives the margins of separate models, and stores each centre once', async (id, scheme, parts) => {
  const solve = (problem) =>
    findMethod(id).fit(problem, { c: 4, c1: 0.5, c2: 1, ridge: 0.1, rule: 'raw' }, fitContext());
  const centres = table.rows.slice(0, 20);
  const joint = await fitMulticlass(problemOf(table, kernel, centres), scheme, solve);
  const margins = [];
  for (const [first, second] of parts) {
    const scores = scoresOf(await solve(problemOf(twoClasses(first, second), kernel, centres)));
    margins.push(scores.length === 1 ? scores[0] : Math.abs(scores[1]) - Math.abs(scores[0]));
  }
  expect(maxDifference(scoresOf(joint), margins)).toBeLessThan(1e-5);
  const stored = toRows(joint.map.centres).map(String);
  expect(new Set(stored).size).toBe(stored.length);
  expect(stored.length).toBeLessThan(45);
});
