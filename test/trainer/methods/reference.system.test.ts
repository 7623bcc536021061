import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { openModel } from '../../../runtime/model/model.ts';
import { scoreRows } from '../../../runtime/model/self-test.ts';
import { loadTrainingSet } from '../../../trainer/data/load.ts';
import { fitRecipe } from '../../../trainer/fit/fitter.ts';
import { evaluate, predict, train } from '../../../trainer/index.ts';
import { selectRows } from '../../../trainer/linalg/matrix.ts';
import { range, sum } from '../../../trainer/linalg/vector.ts';
import { METHODS } from '../../../trainer/methods/registry.ts';
import { jsonLines, scratch, succeed } from '../../support/command.ts';
import { shared } from '../../support/shared.ts';
import { maxDifference } from '../../support/tables.ts';

const path = scratch();
const PLAIN = { tune: false, scale: 'none', basis: 'first' };
const filesOf = ({ data }) => ['train', 'test'].map((part) => shared(`reference/data/${data}.${part}.csv`));
const datasetIn = async (file) => (await loadTrainingSet([file], {})).dataset;

function expectNear(actual, expected, tolerance) {
  expect(maxDifference(actual, expected)).toBeLessThan(tolerance * Math.max(1, ...expected.map(Math.abs)));
}

/** How each field of a case is checked against the fit, in the order in which a difference explains the later ones. */
const FIELDS = {
  centreRows({ solution: { map }, space }, { centreRows, kernel }) {
    // A linear model's centres are folded into its plane.
    if (kernel === 'linear') expect(map.type).toBe('identity');
    else expect(map.centres).toEqual(selectRows(space.rows, centreRows));
  },
  history: ({ solution }, { history, tolerance }) => expectNear(solution.history, history, tolerance),
  objective: ({ solution }, { objective, tolerance }) => expectNear(solution.objectives, objective, tolerance),
  supportVectors: ({ solution }, { supportVectors }) => expect(solution.supportVectors).toBe(sum(supportVectors)),
};

/** What must still agree in a case with `unique: false`. For other methods it is the objective alone. */
const WHEN_NOT_UNIQUE = { 'rmb-ssvm': ['centreRows', 'history', 'objective', 'scores'] };

describe.each(METHODS.map((method) => method.id))('%s', (method) => {
  const { cases } = JSON.parse(readFileSync(shared(`reference/${method}.json`), 'utf8'));
  const applies = (field, expected) =>
    field in expected && (expected.unique || (WHEN_NOT_UNIQUE[method] ?? ['objective']).includes(field));

  test.each(cases)('reproduces the case $name', async (expected) => {
    const { kernel, params, tolerance } = expected;
    const [trainFile, testFile] = filesOf(expected);
    const dataset = await datasetIn(trainFile);
    const recipe = { method, kernel, params, ...PLAIN, precision: 'f32', seed: 1 };
    const fit = await fitRecipe(dataset, range(dataset.count), recipe);
    for (const [field, check] of Object.entries(FIELDS)) if (applies(field, expected)) check(fit, expected);
    if (!applies('scores', expected)) return;

    const { bytes } = await train(trainFile, { method, kernel, params, ...PLAIN, threads: 1 });
    const model = await openModel(bytes);
    const scores = scoreRows(model.network, (await datasetIn(testFile)).features);
    expect(maxDifference(scores, expected.scores.flat())).toBeLessThan(tolerance);
    const labels = [];
    for await (const { label } of predict(model, testFile)) labels.push(label);
    expect(labels).toEqual(expected.predictions);
  });

  test('the command reproduces a case', async () => {
    const expected = cases.findLast((each) => applies('scores', each));
    const [trainFile, testFile] = filesOf(expected);
    const flags = ['--method', method, '--no-tune', '--scale', 'none', '--basis', 'first', '--kernel', expected.kernel];
    const paramFlags = Object.entries(expected.params).flatMap(([name, value]) => ['--param', `${name}=${value}`]);
    await succeed('train', trainFile, '-o', path(method), ...flags, ...paramFlags);
    const predictions = jsonLines(await succeed('predict', path(method), testFile));
    expect(predictions.map(({ label }) => label)).toEqual(expected.predictions);
  });
});

// Ripley's data, unscaled, at the settings that reproduce Table 3 of Qu, De Leone and Huang (2025).
test.each([
  ['svm', 'linear', { c: 2 }, 0.897, 110, 0],
  ['ssvm', 'linear', { c: 1 }, 0.897, 14, 0],
  ['tpmsvm', 'linear', { nu1: 0.3, nu2: 0.3 }, 0.888, 77, 0],
  ['stpmsvm', 'linear', { nu1: 0.06, nu2: 0.06 }, 0.888, 17, 0],
  ['svm', 'rbf', { c: 1, gamma: 4 }, 0.904, 96, 96],
  ['ssvm', 'rbf', { c: 128, gamma: 2 }, 0.906, 10, 10],
  ['tpmsvm', 'rbf', { nu1: 0.3, nu2: 0.3, gamma: 4 }, 0.912, 80, 250],
  ['stpmsvm', 'rbf', { nu1: 0.2, nu2: 0.2, gamma: 8 }, 0.914, 58, 250],
  // The last of them, condensed.
  ['stpmsvm', 'rbf', { nu1: 0.2, nu2: 0.2, gamma: 8, centres: 5 }, 0.907, 58, 5],
  ['stpmsvm', 'rbf', { nu1: 0.2, nu2: 0.2, gamma: 8, centres: 20 }, 0.913, 58, 20],
])('Ripley: %s %s %j', async (method, kernel, params, accuracy, supportVectors, centres) => {
  const options = { method, kernel, params, ...PLAIN, threads: 1 };
  const { bytes, summary } = await train(shared('data/tabular/ripley.train.csv'), options);
  expect(summary).toMatchObject({ supportVectors, centres });
  expect((await evaluate(bytes, shared('data/tabular/ripley.test.csv'))).accuracy).toBe(accuracy);
});

test.each(['tpmsvm', 'stpmsvm'])('Ripley: linear %s collapses at nu 0.05, and says so', async (method) => {
  const options = { method, kernel: 'linear', params: { nu1: 0.05, nu2: 0.05 }, ...PLAIN, threads: 1 };
  await expect(train(shared('data/tabular/ripley.train.csv'), options)).rejects.toThrow(/collapsed.*raise nu/);
});
