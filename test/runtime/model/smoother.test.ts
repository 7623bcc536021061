import { expect, it } from 'vitest';
import { Smoother } from '../../../runtime/model/smoother.ts';

function smooth(task, length, predictions) {
  const smoother = new Smoother({ task, classes: ['a', 'b', 'c'] }, length);
  return predictions.map((prediction) => smoother.push(prediction));
}

it('averages the probabilities of classes, and keeps the latest novelty', () => {
  const predictions = [
    ['a', 0.9],
    ['b', 0.6],
    ['b', 0.6],
    ['b', 0.9],
  ].map(([label, confidence], at) => ({ label, confidence, novel: at === 1 }));
  expect(smooth('classify', 3, predictions)).toEqual([
    { label: 'a', confidence: 0.9, novel: false },
    { label: 'a', confidence: 0.55, novel: true },
    { label: 'a', confidence: 0.4333, novel: false },
    { label: 'b', confidence: 0.7, novel: false },
  ]);
});

it.each([
  ['cluster', 'cluster', [0, 0, 1, 2, 2], [0, 0, 0, 2, 2]],
  ['regress', 'value', [1, 2, 6, 10], [1, 1.5, 3, 6]],
  ['multilabel', 'labels', [['a'], ['b'], ['a', 'b'], []], [['a'], ['b'], ['a', 'b'], ['b']]],
])('smooths the task %s, where a tie goes to the latest', (task, field, raw, smoothed) => {
  const wrap = (list) => list.map((each) => ({ [field]: each }));
  expect(smooth(task, 3, wrap(raw))).toEqual(wrap(smoothed));
});
