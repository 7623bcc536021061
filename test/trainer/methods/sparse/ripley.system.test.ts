import { expect, test } from 'vitest';
import { evaluate, train } from '../../../../trainer/index.ts';
import { shared } from '../../../support/shared.ts';

const PLAIN = { tune: false, scale: 'none', basis: 'first' };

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
