import { expect } from 'vitest';
import { planeNorm } from '../../../../trainer/methods/common/planes.ts';

/** Under a sum rule the model stores one plane: the sum of the case's two outputs. */
const summed = (ours, { scores }) => [ours, scores.map(([first, second]) => first + second)];

export default {
  'pin-tsvm': { scores: summed },
  'pin-gtsvm': {
    scores: (ours, expected) =>
      expected.params.rule === 'sum' ? summed(ours, expected) : [ours, expected.scores.flat()],
  },
  'inu-tbsvm': {
    fields: {
      // The rule's factor is folded into each plane, so its norm shows |w|, and under `margin` also rho.
      norms({ solution: { map, planes } }, { norms, rho, params, tolerance }) {
        for (const [k, plane] of planes.entries()) {
          const factor = { distance: 1 / norms[k], raw: params[`c${k + 1}`], margin: 1 / rho[k] }[params.rule];
          expect(Math.abs(planeNorm(map, plane) - factor * norms[k])).toBeLessThan(tolerance);
        }
      },
    },
  },
};
