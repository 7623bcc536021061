import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { localDensity } from '../../../../trainer/methods/spheres/density.ts';
import { reference } from '../../../support/reference.ts';
import { maxDifference, problemOf } from '../../../support/tables.ts';

function density(_fit, { data, kernel, params, tolerance, density: expected }) {
  const lines = readFileSync(reference(`data/${data}.train.csv`), 'utf8')
    .trim()
    .split(/\r?\n/);
  const cells = lines.slice(1).map((line) => line.split(','));
  const table = { rows: cells.map((row) => row.slice(0, -1).map(Number)), labels: cells.map((row) => row.at(-1)) };
  const problem = problemOf(table, { name: kernel, gamma: params.gamma });
  expect(maxDifference(localDensity(problem, params.k, params.omega), expected)).toBeLessThan(tolerance);
}

/** A dropped row is no centre of an rbf model. */
function pruned({ solution: { map }, space }, { kernel, pruned: expected }) {
  if (kernel === 'rbf') expect(map.centres.rows).toBe(space.rows.rows - expected.length);
}

export default { ldthsvm: { fields: { density, pruned } } };
