import { expect, test } from 'vitest';
import { matchNames } from '../../../../trainer/data/columns/match-columns.ts';

test.each([
  ['oil_temp', 'Oil Temp (°C)', true],
  ['oilTemp', 'OIL-TEMP', true],
  ['Temp, °C (LGR S/N: 101, SEN S/N: 101)', 'Temp, °C (LGR S/N: 202, SEN S/N: 203)', true],
  ['Date Time, GMT-05:00', 'Date Time, GMT-04:00', true],
  ['Shimmer_40AC_Accel_X', 'Shimmer_B1F2_Accel_X', true],
  ['Temp, °C (LGR S/N: 101)', 'Temp, °F (LGR S/N: 202)', false],
  ['c1_12', 'c11_2', false],
  ['V-', 'V', false],
  ['sensor 1', 'sensor 2', false],
  ['band 100000', 'band 200000', false],
])('%s and %s match: %s', (name, column, matches) => {
  expect(matchNames({ path: 'data', columns: [column] }, [name]).has(name)).toBe(matches);
});
