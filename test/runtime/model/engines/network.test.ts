import fc from 'fast-check';
import { expect, test } from 'vitest';
import { runSteps } from '../../../../runtime/model/engines/backend.ts';
import { chainLayers, createBackend, createNetwork } from '../../../../runtime/model/engines/network.ts';
import { scoreRows } from '../../../../runtime/model/self-test.ts';
import { packTensor } from '../../../../schemas/tensor.ts';
import { Random } from '../../../../trainer/base/random.ts';
import { randomLayers } from '../../../support/random-layers.ts';
import { maxDifference } from '../../../support/tables.ts';

const scoresOf = (layers, x, engine) => [...scoreRows(createNetwork(layers, x.length, engine), Float32Array.from(x))];

test('the engines agree on random models', () => {
  const property = fc.property(fc.nat(), fc.integer({ min: 1, max: 40 }), (seed, width) => {
    const random = new Random(seed);
    const layers = randomLayers(width, random);
    const rows = Float32Array.from({ length: 4 * width }, () => random.normal());
    const [simd, plain] = ['simd', 'plain'].map((engine) => scoreRows(createNetwork(layers, width, engine), rows));
    expect(maxDifference(simd, plain)).toBeLessThan(1e-4 * Math.max(1, ...plain.map(Math.abs)));
  });
  fc.assert(property, { seed: 1, numRuns: 400 });
});

test.each(['simd', 'plain'])('the %s engine computes each layer as defined', (engine) => {
  const vector = (...values) => packTensor(values, [values.length]);
  const centres = packTensor([1, 0, 0, 0, 2, 2], [2, 3]);
  const x = [1, 2, -3];
  const cases = [
    [{ type: 'scale', offset: vector(1, 1), factor: vector(2, 3), columns: [2, 1] }, [-8, 3]],
    [{ type: 'affine', weights: centres, bias: vector(10, 20) }, [11, 18]],
    [{ type: 'kernel', function: { name: 'distance' }, centres }, [13, 26]],
    [{ type: 'kernel', function: { name: 'distance' }, centres, split: 1 }, [0, 1, 13, 25]],
    [
      { type: 'kernel', function: { name: 'rbf', gamma: 0.1 }, centres, self: true },
      [Math.exp(-1.3), Math.exp(-2.6), 1],
    ],
    [
      { type: 'kernel', function: { name: 'poly', gamma: 0.5, coef0: 2, degree: 2 }, centres, self: true },
      [6.25, 1, 81],
    ],
    [{ type: 'quadratic', diagonal: false }, [1, 2, -3, 4, -6, 9, 1, 2, -3]],
    [{ type: 'quadratic', diagonal: true }, [1, 4, 9, 1, 2, -3]],
    [{ type: 'group', groups: [['abs', 1, -1]] }, [-1, -2, -3]],
    [
      {
        type: 'group',
        groups: [
          ['sum', 1, 1],
          ['square', 2, -1],
        ],
      },
      [1, -13],
    ],
    [{ type: 'group', groups: [['ratio', 3, 1]] }, [13 ** -0.5]],
  ];
  for (const [layer, expected] of cases)
    expect(maxDifference(scoresOf([layer], x, engine), expected)).toBeLessThan(1e-6);
});

test('the SIMD exponential is accurate from 1 down to nothing', () => {
  const points = Array.from({ length: 400 }, (_, i) => i / 16);
  const layer = { type: 'kernel', function: { name: 'rbf', gamma: 1 }, centres: packTensor(points, [400, 1]) };
  for (const [i, value] of scoresOf([layer], [0], 'simd').entries()) {
    const exact = Math.exp(-(points[i] ** 2));
    expect(Math.abs(value - exact)).toBeLessThan(5e-6 * exact + 1e-24);
  }
  expect(scoresOf([layer], [3e38], 'simd').every((value) => value === 0)).toBe(true);
});

test('an overflow leaves no trace in the next prediction', () => {
  const property = fc.property(fc.nat(), fc.integer({ min: 1, max: 9 }), (seed, width) => {
    const network = createNetwork(randomLayers(width, new Random(seed)), width, 'simd');
    const ordinary = new Float32Array(width).fill(0.5);
    const before = scoreRows(network, ordinary);
    scoreRows(network, new Float32Array(width).fill(3e38));
    expect(scoreRows(network, ordinary)).toEqual(before);
  });
  fc.assert(property, { seed: 2, numRuns: 300 });
});

test('rows that are computed together get the bits that they get alone, even beside an overflow', () => {
  const property = fc.property(fc.nat(), fc.integer({ min: 1, max: 40 }), (seed, width) => {
    const random = new Random(seed);
    const layers = randomLayers(width, random);
    const backend = createBackend([layers], width, 'simd');
    const { input, scores, steps } = chainLayers(backend, layers, backend.rows(width));
    const count = 2 + random.below(input.length - 1);
    const rows = Float32Array.from({ length: count * width }, () => random.normal());
    rows[random.below(rows.length)] = 3e38;
    for (let row = 0; row < count; row++) input[row].set(rows.subarray(row * width, (row + 1) * width));
    runSteps(steps, count);
    const alone = scoreRows(createNetwork(layers, width, 'simd'), rows);
    expect(scores.slice(0, count).flatMap((row) => [...row])).toEqual([...alone]);
  });
  fc.assert(property, { seed: 3, numRuns: 150 });
});

test('the engines rank alike, with ties, infinities and NaN', () => {
  const value = fc.constantFrom(-Infinity, -2, -1, 0.5, 1, 2, 3, Infinity, Number.NaN);
  const values = fc.array(value, { minLength: 1, maxLength: 14, size: 'max' });
  const property = fc.property(values, fc.constantFrom(1, -1), fc.boolean(), (row, sign, absolute) => {
    const [simd, plain] = ['simd', 'plain'].map((engine) => {
      const backend = createBackend([], 16, engine, 1);
      const [whole, ranking, largest] = [16, 3, 1].map((width) => backend.rows(width));
      // What follows a row must not count.
      whole[0].fill(9 * sign).set(row);
      const x = [whole[0].subarray(0, row.length)];
      runSteps([backend.rank(x, sign, absolute, ranking), backend.largest(x, largest)], 1);
      return [...ranking[0], ...largest[0]];
    });
    expect(simd).toEqual(plain);
  });
  fc.assert(property, { seed: 4, numRuns: 300 });
});

test.each([
  ['around 0', 0, 0.5, 2e-6],
  ['close together, off 0', 2.5, 0.05, 5e-7],
  ['far from 0', 1000, 0.5, 1e-6],
  ['far apart', 0, 100, 1e-6],
])('an rbf layer does not cancel with centres %s', (_, middle, spread, tolerance) => {
  const random = new Random(1);
  const half = Array.from({ length: 20 * 4 }, () => spread * random.normal());
  const centres = [...half, ...half.map((value) => -value)].map((value) => middle + value);
  const layer = { type: 'kernel', function: { name: 'rbf', gamma: 1 }, centres: packTensor(centres, [40, 4]) };
  const rows = Float32Array.from(centres, (value) => value + 0.1 * random.normal());
  const [simd, plain] = ['simd', 'plain'].map((engine) => scoreRows(createNetwork([layer], 4, engine), rows));
  expect(maxDifference(simd, plain)).toBeLessThan(tolerance);
});

test('scaling does not overflow between the ends of float32', () => {
  const layer = { type: 'scale', offset: packTensor([-3e38], [1]), factor: packTensor([2 ** -126], [1]) };
  expect(scoresOf([layer], [3e38], 'simd')[0]).toBeCloseTo(6e38 * 2 ** -126, 4);
});
