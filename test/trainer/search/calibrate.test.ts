import { expect, test } from 'vitest';
import { calibrate, noveltyThreshold } from '../../../trainer/search/calibrate.ts';

const sigmoid = (value) => 1 / (1 + Math.exp(-value));

test('calibration recovers the curve that made the outcomes', () => {
  const margins = Array.from({ length: 20_000 }, (_, i) => 4 * (i % 50));
  const right = margins.map((margin, i) => +(i / margins.length < sigmoid(0.03 * margin - 0.5)));
  const { slope, intercept } = calibrate(margins, right);
  expect(slope).toBeCloseTo(0.03, 3);
  expect(intercept).toBeCloseTo(-0.5, 1);
});

test('with no error seen, a usual margin is nearly certain and a tie is not', () => {
  const margins = Array.from({ length: 200 }, (_, i) => 1 + i / 200);
  const { slope, intercept } = calibrate(margins, Array(200).fill(1));
  expect(sigmoid(1.5 * slope + intercept)).toBeGreaterThan(0.98);
  expect(sigmoid(intercept)).toBeLessThan(0.7);
});

test('margins that say nothing give the plain accuracy', () => {
  const { slope, intercept } = calibrate(
    Array(1000).fill(0),
    Array.from({ length: 1000 }, (_, i) => +(i % 10 < 7)),
  );
  expect([slope, sigmoid(intercept)]).toEqual([0, expect.closeTo(0.7, 2)]);
});

test('the novelty threshold leaves the asked share above it, and none if the rows are too few to tell', () => {
  const distances = Float32Array.from({ length: 199 }, (_, i) => 199 - i);
  expect(noveltyThreshold(distances, 0.05)).toBeCloseTo(190.2, 1);
  expect(noveltyThreshold(distances, 0.001)).toBeGreaterThan(199);
});
