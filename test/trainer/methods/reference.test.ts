import { readFileSync } from 'node:fs';
import { describe, expect, inject, test } from 'vitest';
import { openModel } from '../../../runtime/model/model.ts';
import { scoreRows } from '../../../runtime/model/self-test.ts';
import { loadTrainingSet } from '../../../trainer/data/dataset/load.ts';
import { predict } from '../../../trainer/index.ts';
import { selectRows } from '../../../trainer/linalg/matrix.ts';
import { range, sum } from '../../../trainer/linalg/vector.ts';
import { METHODS } from '../../../trainer/methods/registry.ts';
import { jsonLines, scratch, succeed } from '../../support/command.ts';
import { trainHere } from '../../support/every-method.ts';
import { fitSpec } from '../../support/fit.ts';
import { reference } from '../../support/reference.ts';
import { maxDifference } from '../../support/tables.ts';

const path = scratch();
const PLAIN = { tune: false, scale: 'none', basis: 'first' };
const filesOf = ({ data }) => ['train', 'test'].map((part) => reference(`data/${data}.${part}.csv`));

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

/**
 * Each family's `reference-rules.ts` may say, by method, how its sheet wants cases compared:
 * - `whenNotUnique`: the fields that must still agree in a case with `unique: false` (default: the objective);
 * - `fields`: checks that replace or add to those above, given (fit, case);
 * - `scores(ours, case)`: the pair [actual, expected] to compare, where the model stores its outputs in another form;
 * - `answers(ours, case)`: checks the predictions, where they need not be equal;
 * - `options`: more options of `train`, which are flags of the command too.
 */
const RULES = Object.assign(
  {},
  ...Object.values(import.meta.glob('./*/reference-rules.ts', { eager: true, import: 'default' })),
);

const answerOf = ({ label, labels, value, cluster }) => label ?? labels ?? value ?? cluster;
const expectEqualAnswers = (ours, expected) => expect(ours).toEqual(expected.predictions);

// The network ends where its seed leads it, so it has no one solution. Its gradient is checked in rbf-network/.
const SOLVED = METHODS.filter(({ basis }) => basis !== 'learned');

describe.each(SOLVED.map(({ id, task }) => [id, task]))('%s', (method, task) => {
  const { cases } = JSON.parse(readFileSync(reference(`${method}.json`), 'utf8'));
  const { whenNotUnique = ['objective'], fields, scores, answers = expectEqualAnswers, options } = RULES[method] ?? {};
  const applies = (field, expected) => field in expected && (expected.unique || whenNotUnique.includes(field));
  const datasetIn = async (file) => (await loadTrainingSet([file], { task, ...options })).dataset;

  test.each(cases)('reproduces the case $name', async (expected) => {
    expect.hasAssertions();
    const { kernel, params, tolerance } = expected;
    const [trainFile, testFile] = filesOf(expected);
    const dataset = await datasetIn(trainFile);
    const spec = { method, kernel, params, ...PLAIN, precision: 'f32', seed: 1 };
    const fit = await fitSpec(dataset, range(dataset.count), spec);
    for (const [field, check] of Object.entries({ ...FIELDS, ...fields }))
      if (applies(field, expected)) check(fit, expected);
    if (!applies('scores', expected)) return;

    const { bytes } = await trainHere(trainFile, { method, kernel, params, ...PLAIN, ...options });
    const model = await openModel(bytes);
    const ours = scoreRows(model.network, (await datasetIn(testFile)).features);
    expect(maxDifference(...(scores?.(ours, expected) ?? [ours, expected.scores.flat()]))).toBeLessThan(tolerance);
    const predictions = [];
    for await (const prediction of predict(model, testFile)) predictions.push(answerOf(prediction));
    answers(predictions, expected);
  });

  if (!inject('thorough')) return;

  test('the command reproduces a case', async () => {
    const expected = cases.findLast((each) => applies('scores', each));
    const [trainFile, testFile] = filesOf(expected);
    const flags = ['--method', method, '--no-tune', '--scale', 'none', '--basis', 'first', '--kernel', expected.kernel];
    flags.push(...Object.entries(expected.params).flatMap(([name, value]) => ['--param', `${name}=${value}`]));
    flags.push(...Object.entries(options ?? {}).flatMap(([name, value]) => [`--${name}`, `${value}`]));
    await succeed('train', trainFile, '-o', path(method), ...flags);
    answers(jsonLines(await succeed('predict', path(method), testFile)).map(answerOf), expected);
  });
});
