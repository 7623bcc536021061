import { expect, test } from 'vitest';
import { loadTrainingSet } from '../../../../trainer/data/dataset/load.ts';
import { shared } from '../../../support/shared.ts';

test.each([
  ['tabular/iris.csv', 4, undefined],
  ['tabular/wine.csv', 13, undefined],
  ['tabular/glass.csv', 9, undefined],
  ['tabular/haberman.csv', 3, undefined],
  ['streams/occupancy.train.csv', 5, undefined],
  ['streams/occupancy.train.csv', 5, '5min'],
])('no sensor of %s is taken for a leak, an id or a category (%#)', async (name, inputs, window) => {
  const warnings = [];
  const { dataset } = await loadTrainingSet([shared(`data/${name}`)], {
    window,
    onWarning: (text) => warnings.push(text),
  });
  expect([warnings, dataset.layout.inputs.length, dataset.layout.columns]).toEqual([[], inputs, undefined]);
});
