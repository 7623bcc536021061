import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { mapRows } from '../../../../trainer/linalg/feature-map.ts';
import { fromRows } from '../../../../trainer/linalg/matrix.ts';
import { multiplyTransposed } from '../../../../trainer/linalg/products.ts';
import { reference } from '../../../support/reference.ts';
import { maxDifference } from '../../../support/tables.ts';

// The cases list each view's distance, where the model gives their sum for each class. So both are compared.
const twoViews = {
  whenNotUnique: ['objective', 'scores'],
  fields: {
    scores({ solution: { map, planes } }, { data, scores, tolerance }) {
      const [, ...lines] = readFileSync(reference(`data/${data}.test.csv`), 'utf8')
        .trim()
        .split('\n');
      const rows = fromRows(lines.map((line) => line.split(',').slice(0, -1).map(Number)));
      const distances = multiplyTransposed(mapRows(map, rows), fromRows(planes)).data.map(Math.abs);
      expect(maxDifference(distances, scores.flat())).toBeLessThan(tolerance);
    },
  },
  scores: (ours, { scores }) => [ours, scores.flatMap(([a1, a2, b1, b2]) => [a1 + a2, b1 + b2])],
};

export default {
  // An eigenvector's sign is arbitrary.
  gepsvm: { scores: (ours, { scores }) => [ours.map(Math.abs), scores.flat()] },
  mvgepsvm: twoViews,
  'lp-mvgepsvm': twoViews,
};
