import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sum } from '../../../trainer/linalg/vector.ts';
import { followAlarms } from '../../../trainer/tasks/classify/alarms.ts';

/** Windows of 10 samples, with a class as a digit. */
function follow(truths: string, answers: string, smooth = 1, { hop = 10, starts = [], recordings = [] } = {}) {
  const column = (value) => Int32Array.from(truths, (_, i) => value(i));
  const trace = {
    recordings: column((i) => recordings[i] ?? 0),
    starts: column((i) => starts[i] ?? hop * i),
    truths: column((i) => +truths[i]),
    answers: column((i) => +answers[i]),
    confidences: new Float64Array(truths.length).fill(0.9),
  };
  return followAlarms(trace, { size: 10, hop }, { known: 2, classCount: 3 }, smooth);
}

test('a wrong answer that stays is one false alarm, and a late answer is a delay', () => {
  expect(follow('00000001111', '01100100011')).toMatchObject({
    falseAlarms: [0, 2, 0],
    episodes: [1, 1, 0],
    delays: [[10], [30], []],
    samples: 110,
    accuracy: 6 / 11,
  });
});

test('smoothing trades false alarms for delay', () => {
  const [raw, smoothed] = [1, 3].map((smooth) => follow('0000001111', '0001001111', smooth));
  expect([raw.falseAlarms[1], raw.delays[1]]).toEqual([1, [10]]);
  expect([smoothed.falseAlarms[1], smoothed.delays[1]]).toEqual([0, [20]]);
});

test('an episode of a class that the model lacks is missed', () => {
  expect(follow('0022', '0000')).toMatchObject({ episodes: [1, 0, 1], delays: [[10], [], []] });
});

test('overlapping windows count their samples once', () => {
  expect(follow('0000', '1110', 1, { hop: 5 })).toMatchObject({ samples: 25, delays: [[25], [], []] });
});

test.each([{ recordings: [0, 0, 0, 1] }, { starts: [0, 10, 20, 500] }])('smoothing starts afresh at %j', (place) => {
  expect(follow('0001', '0001', 5, place)).toMatchObject({ accuracy: 1, samples: 40 });
});

test('right answers raise no alarm, and detect each episode in one window', () => {
  const property = fc.property(fc.stringMatching(/^[01]{1,40}$/), (truths) => {
    const { falseAlarms, delays } = follow(truths, truths);
    expect(sum(falseAlarms)).toBe(0);
    expect(delays.flat()).toEqual(truths.match(/0+|1+/g).map(() => 10));
  });
  fc.assert(property, { seed: 1 });
});
