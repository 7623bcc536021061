import { expect, test } from 'vitest';
import { tallyClusters } from '../../../trainer/tasks/cluster/metrics.ts';
import { tallyLabelSets } from '../../../trainer/tasks/multilabel/metrics.ts';
import { tallyValues } from '../../../trainer/tasks/regress/metrics.ts';

test('label sets', () => {
  const tally = tallyLabelSets({ classes: ['a', 'b', 'never'] });
  const cases = { 110: ['a'], 100: ['a'], '010': ['a', 'b'], '000': [] };
  for (const [label, labels] of Object.entries(cases)) tally.add({ labels }, { label });
  expect(tally.finish(4)).toMatchObject({
    hammingLoss: 2 / 12,
    subsetAccuracy: 0.5,
    microF1: 0.75,
    macroF1: expect.closeTo((0.8 + 2 / 3) / 2, 12),
    perLabel: [{ precision: 2 / 3, recall: 1 }, { precision: 1, recall: 0.5 }, { count: 0 }],
  });
});

test('values, on a large offset', () => {
  const tally = tallyValues();
  for (const [truth, answer] of [
    [0, 1],
    [4, 4],
    [8, 5],
  ])
    tally.add({ value: 1e12 + answer }, { value: 1e12 + truth });
  expect(tally.finish(3)).toEqual({ rmse: Math.sqrt(10 / 3), mae: 4 / 3, r2: 1 - 10 / 32 });
});

function clusterFigures(labels: string, clusters = [0, 0, 0, 1, 1, 1, 2, 2]) {
  const scaled = new Float32Array(1);
  const tally = tallyClusters({ classes: ['0', '1', '2'], network: { scaled } });
  for (const [i, x] of [0, 1, 2, 5, 6, 8, 20, 22].entries()) {
    scaled[0] = x;
    tally.add({ cluster: clusters[i] }, { label: labels[i] ?? '' });
  }
  return tally.finish(8);
}

test("clusters, against scikit-learn's figures", () => {
  expect(clusterFigures('aabbbcca')).toEqual({
    sizes: [3, 3, 2],
    labelled: 8,
    silhouette: expect.closeTo(0.7247950191946775, 9),
    randIndex: expect.closeTo(0.6428571428571429, 9),
    adjustedRandIndex: expect.closeTo(0.047619047619047616, 9),
    nmi: expect.closeTo(0.3987478202411473, 9),
  });
  expect(clusterFigures('')).not.toHaveProperty('nmi');
  expect(clusterFigures('aaaabbbb', Array(8).fill(0))).toMatchObject({ silhouette: 0, adjustedRandIndex: 0, nmi: 0 });
});
