import fc from 'fast-check';
import { afterAll, expect, test, vi } from 'vitest';
import { parseTime } from '../../../../runtime/signal/time/time.ts';

vi.stubEnv('TZ', 'Asia/Tokyo');
afterAll(() => vi.unstubAllEnvs());

test.each([
  [0.02, 0.02],
  [' -1.5e1 ', -15],
  [1700000000, 1700000000],
  [1700000000250, 1700000000.25],
  ['1700000000250000', 1700000000.25],
  ['1700000000250000000', 1700000000.25],
  ['2023-11-14T22:13:20', 1700000000],
  ['2023-11-14 22:13:20.000250Z', 1700000000.00025],
  ['2023-11-14T23:43:20+01:30', 1700000000],
  ['2023-11-14T17:13:20-0500', 1700000000],
  ['1970-01-02', 86400],
])('%s is %s seconds', (value, seconds) => expect(parseTime(value)).toBeCloseTo(seconds, 6));

test.each(['', ' ', '0x10', 'Infinity', '10:14:33', '01/02/2024', '2023-02-30', '2023-01-01T25:00', 1e30, Infinity])(
  '%o is no time',
  (value) => expect(parseTime(value)).toBeNaN(),
);

test('reads what Date writes', () => {
  const dates = fc.date({ min: new Date('0001-01-01'), max: new Date('9999-01-01'), noInvalidDate: true });
  fc.assert(
    fc.property(dates, (date) => Math.abs(parseTime(date.toISOString()) - +date / 1000) < 1e-4),
    { seed: 1 },
  );
});
