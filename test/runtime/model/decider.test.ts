import { expect, test } from 'vitest';
import { Decider } from '../../../runtime/model/decider.ts';

function decide(decision, classes, scores) {
  const decider = new Decider(decision, classes, Float32Array.from(scores));
  decider.decide();
  return decider;
}

test.each([
  [{ type: 'argmax' }, [1, -4, 3], 2, 2],
  [{ type: 'argmax', absolute: true }, [1, -4, 3], 1, 1],
  [{ type: 'argmin' }, [1, -4, 3], 1, 5],
  [{ type: 'argmin', absolute: true }, [1, -4, 3], 0, 2],
  [{ type: 'argmax' }, [0, 2, 2], 1, 0],
  [{ type: 'pairs' }, [-2, 1, 3], 1, 2],
  // Each class wins once, and the last has the largest sum.
  [{ type: 'pairs' }, [1, -5, 1], 2, -1],
  [{ type: 'votes', threshold: 0.5, exclusive: false }, [0, 0, 0, 0, 1, 1], 1, 0],
  [{ type: 'votes', threshold: 0.5, exclusive: false }, [0, 0, -1, 0, 0, -0.25], 2, 0.25],
  [{ type: 'votes', threshold: 0.5, exclusive: true }, [0, 0, -1, 0, 0, -0.25], 0, -1],
])('%j on %j', (decision, scores, winner, margin) => {
  const result = decide(decision, 3, scores);
  expect([result.winner, result.margin + 0]).toEqual([winner, margin]);
});

test('a score of exactly 0 goes to the first of two classes', () => {
  expect(decide({ type: 'pairs' }, 2, [0]).winner).toBe(0);
});

test.each([
  [false, false, [3, -0.5, -2], [1, 1, 0]],
  [true, false, [3, -0.5, -2], [0, 1, 0]],
  [true, false, [3, -4, -2], [0, 0, 0]],
  [true, true, [3, -4, -2], [0, 0, 1]],
  [false, true, [-3, -2, -4], [0, 1, 0]],
])('bounds with absolute %s and fallback %s on %j', (absolute, fallback, scores, on) => {
  expect([...decide({ type: 'bounds', limits: [1, 1, 1], absolute, fallback }, 3, scores).on]).toEqual(on);
});
