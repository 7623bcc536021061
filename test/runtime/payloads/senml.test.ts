import { expect, test } from 'vitest';
import { decoding } from './decoding.ts';

const senml = (config = {}) => decoding({ format: 'senml', ...config }).send;
const T = 1_700_000_000;

test('base fields last until replaced, and the records of one time are one reading', () => {
  const pack = [
    { bn: 'urn:dev:1:', bt: T, bv: 10, n: 'a', t: 1, v: 1 },
    { n: 'b', t: 1, vb: true },
    { n: 'note', t: 3, vs: 'hello' },
    { n: 'a', v: '2' },
    { bn: 'urn:dev:1:b', bv: 0, v: 5 },
  ];
  expect(senml()(pack)).toEqual([
    { values: [12, 5], time: T, seconds: T },
    { values: [11, 1], time: T + 1, seconds: T + 1 },
  ]);
});

test('small times count from now, and no time is left to arrival', () => {
  const [{ seconds }] = senml()([
    { bt: -60, n: 'a', v: 1 },
    { bs: 5, n: 'b', s: 2 },
  ]);
  expect(Math.abs(Date.now() / 1000 - 60 - seconds)).toBeLessThan(10);
  expect(
    senml()([
      { n: 'a', v: 1 },
      { bs: 5, n: 'b', s: 2 },
    ]),
  ).toEqual([{ values: [1, 7] }]);
});

test.each([
  [{ n: 'b' }, /^value/],
  [{ n: 'b', v: null, bv: 3 }, /^value: "b" is null/],
  [{ n: 'b', v: 1, bv: null }, /^value/],
  [{ n: 'cab', v: 1 }, /"b" is missing; it has \["a","cab"\] and the model needs \["a","b"\]/],
  [{ n: 'b', v: 1, must_: 1 }, /"must_" must be understood/],
  [{ n: 'b', v: 1, bver: 11 }, /version is 11/],
  [{ n: 'b', v: 1, t: null }, /its time/],
  [{ bn: 'other/', n: 'a', v: 1 }, /could be "a" or "other\/a"/],
])('%j is refused', (record, reason) => {
  expect(senml()([{ n: 'a', v: 1 }, record])).toEqual([expect.stringMatching(reason)]);
});

test('records of different times can be held', () => {
  expect(
    senml({ hold: true })([
      { bt: T, n: 'a', v: 1 },
      { n: 'b', t: 2, v: 2 },
    ]),
  ).toEqual(['ignored', { values: [1, 2], time: T + 2, seconds: T + 2 }]);
});
