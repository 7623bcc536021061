import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Random } from '../../../trainer/base/random.ts';
import { makeFolds } from '../../../trainer/search/folds.ts';
import { blobs, datasetOf } from '../../support/tables.ts';

const ascending = (folds) => folds.flatMap(({ held }) => [...held]).sort((a, b) => a - b);

test('a table is held out once, with every class in each fold', () => {
  const dataset = datasetOf(blobs({ count: 150, classes: 3 }));
  const { scheme, folds } = makeFolds(dataset, 1);
  expect(scheme).toBe('stratified');
  expect(ascending(folds)).toEqual([...dataset.labels.keys()]);
  for (const { train, held } of folds) {
    expect(train.filter((i) => held.includes(i))).toHaveLength(0);
    expect([0, 1, 2].map((k) => held.filter((i) => dataset.labels[i] === k).length)).toEqual([10, 10, 10]);
  }
});

test('no group stands on both sides', () => {
  const property = fc.property(fc.nat(), fc.integer({ min: 2, max: 12 }), (seed, groupCount) => {
    const random = new Random(seed);
    const dataset = datasetOf(blobs({ count: 200 }));
    const groups = dataset.labels.map(() => random.below(groupCount));
    const { folds } = makeFolds({ ...dataset, groups }, seed);
    expect(folds).toHaveLength(Math.min(5, groupCount));
    for (const { train, held } of folds) {
      const heldGroups = new Set(held.map((i) => groups[i]));
      expect(train.some((i) => heldGroups.has(groups[i]))).toBe(false);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});

test('no two overlapping windows stand on both sides', () => {
  const property = fc.property(
    fc.integer({ min: 1, max: 7 }),
    fc.integer({ min: 2, max: 16 }),
    (recordingCount, hop) => {
      const dataset = datasetOf(blobs({ count: 420 }));
      const recordings = dataset.labels.map((_, i) => i % recordingCount);
      const starts = dataset.labels.map((_, i) => hop * Math.floor(i / recordingCount));
      const labels = dataset.labels.map((_, i) => Math.floor(i / 105) % 2);
      const layout = { ...dataset.layout, stream: { window: { size: 16, hop } } };
      const { scheme, folds } = makeFolds({ ...dataset, labels, layout, windows: { recordings, starts } }, 1);
      expect([scheme, folds.length]).toEqual(['blocks', recordingCount === 1 ? 5 : Math.min(5, recordingCount)]);
      for (const { train, held } of folds) {
        const overlaps = (i) =>
          held.some((j) => recordings[i] === recordings[j] && Math.abs(starts[i] - starts[j]) < 16);
        expect(train.some(overlaps)).toBe(false);
        expect(train.length).toBeGreaterThanOrEqual(200);
      }
    },
  );
  fc.assert(property, { seed: 1, numRuns: 30 });
});

test('nothing is held out when each class is a group of its own', () => {
  const dataset = datasetOf(blobs({ classes: 3 }));
  expect(makeFolds({ ...dataset, groups: dataset.labels }, 1).folds).toEqual([]);
});
