import type { Decision } from '../../../schemas/decision.ts';
import { TwinedgeError } from '../../../schemas/errors.ts';
import { listNames } from '../../base/messages.ts';
import { targetRows } from '../../fit/space.ts';
import type { TaskRules } from '../common/rules.ts';
import { decideEach, softErrors } from '../common/score.ts';

export const multilabel: TaskRules = {
  methods: ['mltsvm'],
  forms: ['projected', 'learned'],
  metric: { name: 'Hamming loss', lowerIsBetter: true, of: (mean) => mean },

  check({ classes, targets = [] }, warn) {
    const varies = classes.map(() => false);
    for (let at = 0; at < targets.length; at++)
      varies[at % classes.length] ||= targets[at] !== targets[at % classes.length];
    const constant = classes.filter((_, k) => !varies[k]);
    if (constant.length === classes.length) {
      throw new TwinedgeError('every example has the same labels; record others, or check --label');
    }
    if (constant.length > 0) warn?.(`${listNames(constant)}: the same in every example, and so in every answer`);
  },

  partition: ({ labels }, examples) => examples.map((i) => labels[i]),
  aims: ({ dataset, examples }, positions) =>
    targetRows(
      dataset,
      positions.map((i) => examples[i]),
    ),
  names: ({ dataset }) => dataset.classes,

  /** A row's loss is its number of wrong labels. */
  score({ dataset }, fit, examples) {
    const { limits, absolute } = fit.solution.decision as Extract<Decision, { type: 'bounds' }>;
    const truth = targetRows(dataset, examples).data;
    const right = limits.map(() => new Uint8Array(examples.length));
    const margins = limits.map(() => new Float32Array(examples.length));
    decideEach(dataset, fit, limits.length, examples, (at, { on }, scores) => {
      for (let k = 0; k < limits.length; k++) {
        right[k][at] = on[k] === truth[at * limits.length + k] ? 1 : 0;
        margins[k][at] = Math.abs(limits[k] + (absolute ? -Math.abs(scores[k]) : scores[k])) || 0;
      }
    });
    const figures = new Float64Array(examples.length);
    const losses = new Float32Array(examples.length);
    for (let k = 0; k < limits.length; k++) {
      const errors = softErrors(right[k], margins[k]);
      for (let at = 0; at < examples.length; at++) {
        figures[at] += (1 - right[k][at]) / limits.length;
        losses[at] += errors[at];
      }
    }
    return { figures, losses };
  },

  mistake: () => 1,
};
