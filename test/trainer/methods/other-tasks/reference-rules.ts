import { expect } from 'vitest';
import { mapRows } from '../../../../trainer/linalg/feature-map.ts';
import { toRows } from '../../../../trainer/linalg/matrix.ts';
import { dot } from '../../../../trainer/linalg/vector.ts';
import { startingLabels } from '../../../../trainer/methods/other-tasks/ramp-twsvc.ts';
import { maxDifference } from '../../../support/tables.ts';

export default {
  mltsvm: {
    answers: (ours, { predictions }) =>
      expect(ours).toEqual(predictions.map((flags) => flags.flatMap((on, k) => (on ? `y${k + 1}` : [])))),
  },
  lstpsvr: {
    // The model stores the mean of f1 and f2. The objectives check each solve by itself.
    scores: (ours, { scores }) => [ours, scores.map(([lower, upper]) => (lower + upper) / 2)],
    answers: (ours, { predictions, tolerance }) => expect(maxDifference(ours, predictions)).toBeLessThan(tolerance),
  },
  'ramp-twsvc': {
    whenNotUnique: ['start_labels', 'train_labels', 'objective', 'scores'],
    scores: (ours, { scores }) => [ours.map(Math.abs), scores.flat()],
    fields: {
      start_labels: ({ space }, { params, start_labels }) =>
        expect([...startingLabels(space.rows, params.k, params.init, params.neighbours)]).toEqual(start_labels),
      train_labels({ space, solution: { map, planes } }, { train_labels }) {
        const sizes = toRows(mapRows(map, space.rows)).map((row) => planes.map((plane) => Math.abs(dot(row, plane))));
        expect(sizes.map((own) => own.indexOf(Math.min(...own)))).toEqual(train_labels);
      },
    },
  },
};
