import { expect, test } from 'vitest';
import { loadTrainingSet } from '../../../../trainer/data/dataset/load.ts';
import { modelOf, read, save } from './read.ts';

/** A reading a minute from noon on 10 March 2024, which is day 45361. */
const minutes = (write: (minute: number) => string, separator = ',') =>
  [['Date Time', 'level', 'label'], ...Array.from({ length: 40 }, (_, i) => [write(i), i % 7, i < 20 ? 'a' : 'b'])]
    .map((cells) => `${cells.join(separator)}\n`)
    .join('');
const days = (decimals: number) => (minute: number) => (45361.5 + minute / 1440).toFixed(decimals);
const written = minutes((minute) => `2024-03-10T12:${`${minute}`.padStart(2, '0')}:00Z`);

test.each([
  ['five decimals', minutes(days(5))],
  ['ten decimals', minutes(days(10))],
  ['exponents', minutes((minute) => Number(days(5)(minute)).toExponential(9))],
  ['thousands', minutes((minute) => `"${days(5)(minute).replace('45', '45,')}"`)],
  ['empty rows at the end', `${minutes(days(5))},,\n,,\n`],
  ['a decimal comma', minutes((minute) => days(5)(minute).replace('.', ','), ';')],
])("a spreadsheet's day numbers with %s give the windows that its dates give", async (_, text) => {
  const { rows, warnings } = await read(text);
  expect(rows).toEqual((await read(written)).rows);
  expect(warnings.join()).toContain('is 2024-03-10T12:00:00Z');
  const { dataset } = await loadTrainingSet([save('days.csv', text)], { window: '5min' });
  expect(dataset.layout.stream.window).toMatchObject({ size: 5, period: 60 });
});

test('fractions of a second are kept, and so is a gap', async () => {
  const { rows } = await read('date,a\n45361.5000028935,1\n,2\n45361.500005787,3\n');
  expect(rows.map(([date]) => date)).toEqual(['2024-03-10T12:00:00.250Z', '', '2024-03-10T12:00:00.500Z']);
});

test.each([
  ['under another name', 'time,a\n45361.5,1\n', {}],
  ['among other numbers', 'date,a\n45361.5,1\n12,45000\n', {}],
  ['kept as an input', 'date,a\n45361.5,1\n', { keep: ['date'] }],
  ["as a model's input", 'date,a\n45361.5,1\n', modelOf('date')],
  ['in plain CSV', 'date,a\n45361.5,1\n', { fileFormat: 'csv' }],
])('such a number stays one %s', async (_, text, options) => {
  expect((await read(text, options)).rows[0]).toEqual([45361.5, 1]);
});

test('a late cell that is no day number is refused with its place', async () => {
  const text = `date,a\n45361.5,1\n${',45000\n'.repeat(10_000)}7,1\n`;
  await expect(read(text)).rejects.toThrow(/line 10003, column "date"/);
});
