import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BEST, COMPUTED, runSteps, WINNER } from '../../../runtime/model/engines/backend.ts';
import { chainLayers, createBackend } from '../../../runtime/model/engines/network.ts';
import { rankingSteps } from '../../../runtime/model/ranking.ts';
import { packTensor } from '../../../schemas/tensor.ts';
import { Random } from '../../../trainer/base/random.ts';
import { makeSelfTest } from '../../../trainer/fit/self-test.ts';

const numbers = (count: number, next: (at: number) => number) =>
  Float32Array.from({ length: count }, (_, i) => next(i));
const affineOf = (weights: Float32Array, bias: Float32Array) => ({
  type: 'affine',
  weights: packTensor(weights, [bias.length, weights.length / bias.length]),
  bias: packTensor(bias, [bias.length]),
});

test('screening gives the bits of the whole layer, with ties and with rounding that all goes one way', () => {
  const sizes = [fc.integer({ min: 64, max: 100 }), fc.integer({ min: 12, max: 64 })];
  const property = fc.property(fc.nat(), ...sizes, (seed, width, outputs) => {
    const random = new Random(seed);
    const pick = (...options) => options[random.below(options.length)];
    const [size, likeness] = [pick(1e-12, 1, 1e12), pick(0, 1e-5, 1)];
    const shared = numbers(width, () => random.normal());
    const leaning = numbers(outputs, () => likeness * random.normal());
    const weights = numbers(width * outputs, (at) => {
      return size * (shared[at % width] + leaning[Math.floor(at / width)] + likeness * random.normal());
    });
    const bias = numbers(outputs, () => size * likeness * 1e-3 * random.normal());
    const backend = createBackend([[affineOf(weights, bias)]], width, 'simd');
    const [x, scores, whole, screened] = [width, outputs, 4, 4].map((length) => backend.rows(length));
    for (const row of x) {
      const draw = pick(
        () => random.next() ** 20,
        () => 0.49 / 2 ** 14,
        () => 1,
      );
      row.set(numbers(width, draw));
    }
    const count = 1 + random.below(x.length);
    runSteps([backend.affine(x, weights, bias, scores), backend.rank(scores, 1, false, whole)], count);
    backend.rankAffine(x, weights, bias, screened)(count);
    const ranks = (rows) => rows.slice(0, count).map((row) => [...row.subarray(0, COMPUTED)]);
    expect(ranks(screened)).toEqual(ranks(whole));
  });
  fc.assert(property, { seed: 1, numRuns: 80 });
});

test.each([
  ['argmax', 1, true],
  ['argmin', 1, true],
  ['argmax', 1e-7, false],
])('under %s, with weights that differ by %d, a screen is used: %s', (type, spread, isScreened) => {
  const random = new Random(1);
  const normals = (count: number) => numbers(count, () => random.normal());
  const weights = normals(13 * 70).map((value) => 1 + spread * value);
  const layers = [
    { type: 'kernel', function: { name: 'rbf', gamma: 1 }, centres: packTensor(normals(70 * 3), [70, 3]) },
    affineOf(weights, new Float32Array(13).fill(0.5)),
  ];
  const artifact = { layers, selfTest: makeSelfTest(layers, [normals(3), normals(3)], 'f32') };
  const backend = createBackend([layers], 3, 'simd');
  const chain = chainLayers(backend, layers, backend.rows(3));
  const rankings = backend.rows(4);
  const steps = rankingSteps(artifact, { type }, backend, chain, rankings);
  for (const row of chain.input) row.set(normals(3));
  runSteps(steps, rankings.length);
  expect(chain.scores[0].every((score) => score === 0)).toBe(isScreened);

  runSteps(chain.steps, rankings.length);
  for (const [row, ranking] of rankings.entries()) {
    const merits = chain.scores[row].map((score) => (type === 'argmax' ? score : -score));
    expect([ranking[BEST], ranking[WINNER]]).toEqual([Math.max(...merits), merits.indexOf(Math.max(...merits))]);
  }
});
