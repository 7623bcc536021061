import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Windower } from '../../../runtime/signal/windower.ts';

/** The windows of a one-channel stream whose values are their own positions. */
function cut(spec, times) {
  const windows = [];
  const windower = new Windower(1, spec, (window) => windows.push(window.join('')));
  for (const [i, time] of times.entries()) windower.push([i], time);
  return windows.join(' ');
}

it('gives the slices that start at each multiple of the hop, as soon as they are full', () => {
  const upTo = (max, min = 1) => fc.integer({ min, max });
  fc.assert(
    fc.property(upTo(4), upTo(12, 2), upTo(20), upTo(70), (channels, size, hop, length) => {
      const samples = Array.from({ length }, (_, i) => Array.from({ length: channels }, (_, c) => i + c / 10));
      const actual = [];
      let pushed = 0;
      const windower = new Windower(channels, { size, hop }, (window) => actual.push([pushed, [...window]]));
      while (pushed < length) windower.push(samples[pushed++]);
      const expected = [];
      for (let end = size; end <= length; end += hop) {
        const values = samples.slice(end - size, end).flat();
        expected.push([end, values.map(Math.fround)]);
      }
      expect(actual).toEqual(expected);
    }),
    { seed: 1, numRuns: 300 },
  );
});

it.each([
  ['a step of exactly the gap', [0, 1, 3, 4, 5], '012 123 234'],
  ['a longer step', [0, 1, 4, 5, 6], '234'],
  ['a longer step just after a window', [0, 1, 2, 9, 10, 11], '012 345'],
  ['a small step back and a repeated time', [5, 6, 4, 4], '012 123'],
  ['a clock that is set back', [100, 101, 0, 1, 2], '234'],
  ['samples without a time', [0, undefined, undefined, 3], '012 123'],
])('handles %s', (_, times, expected) => {
  expect(cut({ size: 3, hop: 1, gap: 2 }, times)).toBe(expected);
});

it('ignores time when there is no gap to compare it with', () => {
  expect(cut({ size: 2, hop: 2 }, [0, 1e9, 0, 1])).toBe('01 23');
});

it('starts a window at a gap that falls between two windows', () => {
  expect(cut({ size: 2, hop: 5, gap: 2 }, [0, 1, 2, 10, 11, 12, 13, 14, 15, 16])).toBe('01 34 89');
});

it('starts afresh after a reset, also from the callback', () => {
  const windows = [];
  const windower = new Windower(1, { size: 2, hop: 1 }, (window) => {
    windows.push(window.join(''));
    windower.reset();
  });
  windower.push([9]);
  windower.reset();
  for (const value of [0, 1, 2, 3]) windower.push([value]);
  expect(windows).toEqual(['01', '23']);
});

it('goes on after a callback throws', () => {
  const windower = new Windower(1, { size: 2, hop: 1 }, (window) => {
    throw new Error(`window ${window.join('')}`);
  });
  windower.push([0]);
  expect(() => windower.push([1])).toThrow('window 01');
  expect(() => windower.push([2])).toThrow('window 12');
});
