import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { parseTime } from '../../../../../runtime/signal/time/time.ts';
import { scratch } from '../../../../support/command.ts';
import { shared } from '../../../../support/shared.ts';
import { readCsv } from './read-csv.ts';

const path = scratch();
const found = (name: string, options = {}) => readCsv(shared(`data/as-found/${name}.csv`), options);

test('air quality: semicolons, decimal commas, a date and a time, a sentinel and empty columns', async () => {
  const { columns, rows, warnings } = await found('air-quality-semicolon', { missing: ['-200'] });
  expect([columns.length, columns.at(-1), warnings]).toEqual([15, 'AH', []]);
  expect(rows[0].slice(0, 6)).toEqual(['2004-03-10', '2004-03-10T18:00:00', 2.6, 1360, 150, 11.9]);
  expect(rows.at(-1).slice(1, 6)).toEqual(['2004-04-09T19:00:00', 3.4, '', 303, '']);
  expect(new Set(rows.slice(1).map((row, at) => parseTime(row[1]) - parseTime(rows[at][1])))).toEqual(new Set([3600]));
});

test.each([
  ['arduino-imu-punch', 'aX', [0.497, -0.501, 0.722], -13.55],
  ['phyphox-raw-data', 'Time (s)', [6.999333331e-3, -3.049845558e-2, -2.898154166e-2], 5.496472173],
  ['edge-impulse-alpha.00a27f0a9156', 'timestamp', [0, 8.77, -2.54], 2.81],
])('%s', async (name, column, first, last) => {
  const { columns, rows, warnings } = await found(name);
  expect([columns[0], rows[0].slice(0, 3), rows.at(-1).at(-1), warnings]).toEqual([column, first, last, []]);
  expect(rows.flat().every(Number.isFinite)).toBe(true);
});

test('Sensor Logger: nanoseconds above 2^53 are right to the microsecond', async () => {
  const { rows, peeked } = await found('sensor-logger-accelerometer');
  expect(peeked[0][0]).toBe('1686204641851839200');
  expect(Math.abs(parseTime(rows[0][0]) - 1686204641.851839)).toBeLessThan(1e-6);
  expect(rows[0][2]).toBe(-1.0076446533203125);
  expect((await found('sensor-logger-annotation')).rows.map((row) => row[2])).toEqual(['standing', 'walking']);
});

test.each([
  ['rows', `1,${'x'.repeat(61)}\n`, /unpacks to over 250 times/],
  ['blank lines', '\n', /unpacks to over 250 times|empty rows/],
  ['one cell', '1', /a row is at most 4 MB/],
  ['separators', ',', /a row is at most 4 MB/],
])('4 GB of gzipped %s is refused within a heap of 64 MB', (_, unit, message) => {
  const member = gzipSync(Buffer.alloc(4 << 20, unit));
  writeFileSync(path('bomb.gz'), Buffer.concat([gzipSync('a,b\n'), ...Array(1024).fill(member)]));
  const module = (name: string) =>
    JSON.stringify(new URL(`../../../../../dist/trainer/data/${name}.js`, import.meta.url));
  const script = `
    import { openText } from ${module('text/bytes')};
    import { openCsv } from ${module('formats/csv/csv')};
    try {
      const table = await openCsv(await openText(process.argv[1], {}), {});
      await table.peek();
      for await (const _ of table.read(() => {}));
    } catch ({ message }) {
      console.log(JSON.stringify({ message, megabytes: process.resourceUsage().maxRSS / 1024 }));
    }`;
  const flags = ['--max-old-space-size=64', '--input-type=module', '-e', script, path('bomb.gz')];
  const result = JSON.parse(spawnSync(process.execPath, flags, { encoding: 'utf8', timeout: 30_000 }).stdout);
  expect(result.message).toMatch(message);
  expect(result.megabytes).toBeLessThan(250);
});
