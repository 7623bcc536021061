import { TwinedgeError } from '../../../schemas/errors.ts';
import { listNames } from '../../base/messages.ts';
import { positionsByLabel } from '../../linalg/vector.ts';
import type { TaskRules } from '../common/rules.ts';
import { decideEach, softErrors } from '../common/score.ts';

export const classify: TaskRules = {
  methods: ['lstsvm', 'ssvm'],
  challenger: 'rbf-network',
  forms: ['projected', 'learned'],
  hasClasses: true,
  metric: { name: 'accuracy', of: (mean) => mean },

  check({ classes, labels }, warn) {
    if (classes.length < 2) {
      throw new TwinedgeError(
        `every example is ${listNames(classes)}; training needs two classes, so record another or check --label`,
      );
    }
    const members = positionsByLabel(labels, classes.length);
    const lonely = classes.filter((_, k) => members[k].length === 1);
    if (lonely.length > 0)
      warn?.(`${listNames(lonely)}: only one example, which is too few to learn or validate a class`);
  },

  partition: ({ labels }, examples) => examples.map((i) => labels[i]),
  names: ({ dataset, classes }) => Array.from(classes, (label) => dataset.classes[label]),

  score({ dataset, classes }, fit, examples) {
    const right = new Float64Array(examples.length);
    const margins = new Float32Array(examples.length);
    decideEach(dataset, fit, classes.length, examples, (at, { winner, margin }) => {
      right[at] = classes[winner] === dataset.labels[examples[at]] ? 1 : 0;
      margins[at] = Number.isFinite(margin) ? margin : 0;
    });
    return { figures: right, margins, losses: softErrors(right, margins) };
  },

  mistake: () => 1,
};
