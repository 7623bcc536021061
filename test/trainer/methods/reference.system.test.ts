import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { openModel } from '../../../runtime/model/model.ts';
import { scoreRows } from '../../../runtime/model/self-test.ts';
import { loadTrainingSet } from '../../../trainer/data/load.ts';
import { fitRecipe } from '../../../trainer/fit/fitter.ts';
import { evaluate, train } from '../../../trainer/index.ts';
import { range } from '../../../trainer/linalg/vector.ts';
import { METHODS } from '../../../trainer/methods/registry.ts';
import { jsonLines, scratch, succeed } from '../../support/command.ts';
import { shared } from '../../support/shared.ts';
import { maxDifference } from '../../support/tables.ts';

const path = scratch();

describe.each(METHODS.map((method) => method.id))('%s', (method) => {
  const { cases } = JSON.parse(readFileSync(shared(`reference/${method}.json`), 'utf8'));

  test.each(cases)('reproduces the case $name', async (expected) => {
    const { data, kernel, params, tolerance } = expected;
    const [trainFile, testFile] = ['train', 'test'].map((part) => shared(`reference/data/${data}.${part}.csv`));
    const flags = ['--method', method, '--no-tune', '--scale', 'none', '--basis', 'first', '--kernel', kernel];
    const paramFlags = Object.entries(params).flatMap(([name, value]) => ['--param', `${name}=${value}`]);
    await succeed('train', trainFile, '-o', path('model'), ...flags, ...paramFlags);
    const predictions = jsonLines(await succeed('predict', path('model'), testFile));
    expect(predictions.map(({ label }) => label)).toEqual(expected.predictions);

    const { network } = await openModel(path('model'));
    const scores = scoreRows(network, (await loadTrainingSet([testFile], {})).dataset.features);
    expect(maxDifference(scores, expected.scores.flat())).toBeLessThan(tolerance);

    const { dataset } = await loadTrainingSet([trainFile], {});
    const recipe = { method, kernel, params, scale: 'none', basis: 'first', precision: 'f32', seed: 1 };
    const { solution } = await fitRecipe(dataset, range(dataset.count), recipe);
    const size = Math.max(1, ...expected.objective.map(Math.abs));
    expect(maxDifference(solution.objectives, expected.objective)).toBeLessThan(tolerance * size);
  });
});

// Ripley's data, unscaled, at the settings that reproduce Table 3 of Qu, De Leone and Huang (2025).
test.each([
  ['ssvm', 'linear', { c: 1 }, 0.897, 14, 0],
  ['ssvm', 'rbf', { c: 128, gamma: 2 }, 0.906, 10, 10],
])('Ripley: %s %s %j', async (method, kernel, params, accuracy, supportVectors, centres) => {
  const options = { method, kernel, params, tune: false, scale: 'none', basis: 'first' };
  const { bytes, summary } = await train(shared('data/tabular/ripley.train.csv'), options);
  expect(summary).toMatchObject({ supportVectors, centres });
  expect((await evaluate(bytes, shared('data/tabular/ripley.test.csv'))).accuracy).toBe(accuracy);
});
