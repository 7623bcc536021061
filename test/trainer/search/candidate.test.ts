import { expect, test } from 'vitest';
import { candidateOf, choose, chooseWinner, deficit } from '../../../trainer/search/candidate.ts';
import { softErrors } from '../../../trainer/tasks/common/score.ts';
import { TASK_RULES } from '../../../trainer/tasks/registry.ts';

/** A candidate on 1,000 rows that errs on those from `from` up to `to`. */
function candidate(bytes, from, to, runLength = 1) {
  const right = new Float64Array(1000).fill(1).fill(0, from, to);
  const trial = {
    bytes,
    centres: 0,
    spareCentres: 0,
    seconds: 0,
    figures: right,
    losses: softErrors(right, new Float32Array(1000).fill(1)),
  };
  return candidateOf([trial], [new Float64Array(1000).fill(1)], runLength, TASK_RULES.classify);
}

test('a smaller model wins when the difference is noise, and not otherwise', () => {
  const [large, close, far] = [candidate(16_000, 0, 30), candidate(4000, 20, 52), candidate(1000, 0, 50)];
  expect(choose([large, close, far], { bytes: Infinity })).toBe(close);
  expect(choose([large, far], { bytes: Infinity })).toBe(large);
});

test('errors in one stretch of a recording are one piece of evidence', () => {
  expect(deficit(candidate(1, 0, 10), candidate(1, 0, 0))).toBeGreaterThan(3);
  expect(deficit(candidate(1, 0, 10, 10), candidate(1, 0, 0, 10))).toBeCloseTo(1, 1);
});

test('a challenger gives way to a model within noise of it, and to no other', () => {
  const named = (method, own) => ({ ...own, spec: { method } });
  const network = named('rbf-network', candidate(4000, 0, 30));
  const [close, far] = [candidate(8000, 20, 52), candidate(4000, 0, 50)].map((own) => named('lstsvm', own));
  const budget = { bytes: Infinity };
  expect(choose([network, close, far], budget)).toBe(network);
  expect(chooseWinner([network, close, far], budget, 'rbf-network')).toBe(close);
  expect(chooseWinner([network, far], budget, 'rbf-network')).toBe(network);
});
