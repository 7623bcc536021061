import { expect } from 'vitest';
import { onThisThread } from '../../bench/this-thread.ts';
import { trainOn } from '../../trainer/api/train.ts';
import { blobs, writeTable } from './tables.ts';
import { curve, labelSets, roundClusters, writeTaskTable } from './task-tables.ts';

/** `train`, without the cost of starting threads. */
export const trainHere = (path: string, options) => trainOn(onThisThread, path, options);

const WRITERS = {
  // Three classes reach the shared mechanism for two-class methods. Both halves of the columns tell them apart.
  classify(path, { count = 90, classes = 3, seed }) {
    const [first, second] = [seed, seed + 100].map((own) =>
      blobs({ count, classes, columns: 2, radius: 2.2, seed: own }),
    );
    return writeTable(path, { labels: first.labels, rows: first.rows.map((row, i) => [...row, ...second.rows[i]]) });
  },
  multilabel: (path, { count = 90, seed }) => writeTaskTable(path, labelSets({ count, seed })),
  regress: (path, { count = 90, seed }) => writeTaskTable(path, curve({ count, seed })),
  cluster: (path, { count = 90, seed }) => writeTaskTable(path, roundClusters({ count, seed })),
};

/** Simulated training and test files for a task. `path` is a function from `scratch`. */
export function filesFor(task: string, path, options = {}): [training: string, fresh: string] {
  const name = [task, ...Object.values(options)].join('-');
  return [1, 2].map((seed) => WRITERS[task](path(`${name}-${seed}.csv`), { ...options, seed }));
}

/** What a method must be told about those files. */
export const paramsFor = ({ task, parameters }, split = 2) => ({
  ...(task === 'cluster' && { k: 3 }),
  ...(parameters.split && { split }),
});

/** Clearly better than the trivial predictor: one class, no label, the mean, or clusters drawn at random. */
export function expectSkill({ task, accuracy, classes, microF1, r2, adjustedRandIndex }): void {
  const skill = {
    classify: (accuracy - 1 / classes?.length) / (1 - 1 / classes?.length),
    multilabel: microF1,
    regress: r2,
    cluster: adjustedRandIndex,
  };
  expect(skill[task]).toBeGreaterThan(0.25);
}
