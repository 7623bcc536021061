import { expect, test } from 'vitest';
import { loadTrainingSet, readExamples } from '../../../../trainer/data/dataset/load.ts';
import { csvFiles, rows } from '../files.ts';

const csv = csvFiles();
const noise = (i: number) => Math.sin(i * i).toFixed(3);

async function load(paths, options = {}) {
  const warnings = [];
  const loaded = await loadTrainingSet([paths].flat(), { ...options, onWarning: (text) => warnings.push(text) });
  return { ...loaded.dataset, description: loaded.description, warnings };
}

/** A column `c` beside a reading and the label. */
const withColumn = (cell, options = {}, count = 40) =>
  load(
    csv(
      'a,c,label',
      rows(count, (i) => `${noise(i)},${cell(i)},${i % 2 ? 'x' : 'y'}`),
    ),
    options,
  );

async function examples(path, layout) {
  const found = [];
  await readExamples([path], layout, (values, label) => found.push([...values, label]));
  return found;
}

test('gaps are filled with the median or the mode, and only where training had them', async () => {
  const file = csv(
    'a,b,on,sky,label',
    '1,5,true,none,x',
    ',6,,rain,y',
    '9,7,OFF,NA,x',
    '2,8,On,rain,y',
    '3,9,1,rain,y',
  );
  const { layout, features, featureNames, description } = await load(file);
  expect(layout.columns).toEqual([
    { input: 0, fill: 2.5 },
    { input: 2, boolean: true, fill: 1 },
    { input: 3, categories: ['none', 'rain'], fill: 1 },
  ]);
  expect(featureNames).toEqual(['a', 'b', 'on', 'sky=none', 'sky=rain']);
  expect([...features.subarray(0, 15)]).toEqual([1, 5, 1, 1, 0, 2.5, 6, 1, 0, 1, 9, 7, 0, 0, 1]);
  expect(description).toMatch(/filled +a \(1 gap: the median, 2.5\), on \(1 gap: the commonest, true\)/);
  expect((await load(file, { onMissing: 'fill' })).layout.columns[1]).toEqual({ input: 1, fill: 7 });
  const dropped = await load(file, { onMissing: 'drop' });
  expect([dropped.count, dropped.layout.columns.some((rule) => 'fill' in rule)]).toEqual([3, false]);
});

test('a category may first come after the leading rows, or in another file', async () => {
  const first = csv(
    'a,c,label',
    rows(10_002, (i) => `${i % 7},${i > 10_000 ? 'blue' : 'red'},${i % 2}`),
  );
  const { layout, features } = await load([first, csv('C,a,label', 'green,1,0')]);
  expect(layout.columns).toEqual([{ input: 1, categories: ['blue', 'green', 'red'] }]);
  expect([...features.subarray(-12)]).toEqual([4, 0, 0, 1, 5, 1, 0, 0, 1, 0, 1, 0]);
});

test.each([
  ['free text or names', (i) => `name${i}`, {}],
  ['free text or names', (i) => `it was ${i % 3} when we last had a look`, {}],
  ['always the same text', () => 'lab', {}],
  ['empty', () => '', { keep: ['c'] }],
  ['a row number', (i) => 1 + ((i * 7) % 40), {}],
  ['a time', (i) => 1.7e12 + 1000 * (i >> 1), {}],
  ['text, which windows cannot take', (i) => `m${i % 3}`, { task: 'cluster', window: 4 }],
])('a column is left out as: %s (%#)', async (reason, cell, options) => {
  const { layout, description, width, count, features } = await withColumn(cell, options);
  expect([layout.inputs, layout.columns, features.length]).toEqual([['a'], undefined, width * count]);
  expect(description).toContain(`c (${reason})`);
});

test.each([
  [(i) => (i === 30 ? 'ERR' : i % 3), /line 32, column "c": "ERR" is not a decimal number/],
  [(i) => (i === 30 ? 'off' : i % 3), /line 32, column "c": "off" is not a decimal number/],
  [(i) => (i < 30 ? 'ERR' : noise(i)), /line 2, column "c"/],
  [(i) => `2${i % 3}.5 x`, /line 2, column "c"/],
])('words among numbers stay an error (%#)', (cell, message) => expect(withColumn(cell)).rejects.toThrow(message));

test('--categorical makes codes of numbers, up to a limit', async () => {
  const { layout } = await withColumn((i) => i % 3, { categorical: ['C'] });
  expect(await examples(csv('a,c,label', '0,2.0,x', '0,3,x'), layout)).toEqual([
    [0, 2, 'x'],
    [0, -1, 'x'],
  ]);
  await expect(withColumn((i) => i, { categorical: ['c'] }, 300)).rejects.toThrow(/line 258.*256 categories/);
});

test('a stream takes booleans as channels', async () => {
  const file = csv('door,label', 'on,x', 'FALSE,x', 'true,x', '0,x');
  const { layout } = await load(file, { window: 4 });
  expect(await examples(file, layout)).toEqual([[1, 0, 1, 0, 'x']]);
});

test.each([
  ['a numeric code', (i) => 10 + 10 * (i % 2), /"c" leaks the label/],
  ['finer names', (i) => `kind${i % 4}`, /"c" leaks the label/],
  ['a clock', (i) => i / 50, /"c" looks like a counter or a clock/],
  ['a sensor that separates the classes', (i) => 10 * (i % 2) + Number(noise(i + 1)), /^$/],
])('the warning for %s', async (_, cell, warning) => expect((await withColumn(cell)).warnings.join()).toMatch(warning));

test('a target in other units, and a channel that copies the label, are leaks', async () => {
  const table = csv(
    'f,near,target',
    rows(40, (i) => `${32 + 1.8 * noise(i)},${+noise(i) + noise(i + 1) / 100},${noise(i)}`),
  );
  expect((await load(table)).warnings).toEqual([expect.stringMatching(/"f" leaks/)]);
  const stream = csv(
    'a,c,label',
    rows(80, (i) => `${noise(i)},${i < 40},${i < 40 ? 'x' : 'y'}`),
  );
  expect((await load(stream, { window: 4 })).warnings).toEqual([expect.stringMatching(/"c" leaks/)]);
});

test('names match despite case, spaces and a unit, unless that is ambiguous', async () => {
  const { layout } = await load(csv('temp (C),flow rate,label', '1,2,x'));
  for (const header of ['TEMP,Flow  Rate [l/s],Label', 'Temp[c],flowrate,label']) {
    expect(await examples(csv(header, '1,2,x'), layout)).toEqual([[1, 2, 'x']]);
  }
  const refusal = (header) => expect(examples(csv(header, '1,2,3,x'), layout)).rejects;
  await refusal('temp (F),flow rate,z,label').toThrow(/lacks the column temp \(C\)/);
  await refusal('temp,flow rate (a),flow rate (b),label').toThrow(/"flow rate" could be/);
  await refusal('temp,flow rte,z,label').toThrow(/flow rate \(did you mean "flow rte"\?\)/);
  await expect(load(csv('speed,label', '1,x'), { ignore: ['sped'] })).rejects.toThrow(/did you mean "speed"/);
});

test('a file without a header matches by position', async () => {
  const { layout, classes } = await load(csv('time,a,b,label', '0,1,2,x', '1,3,4,y'));
  const read = (...lines) => examples(csv(...lines), { ...layout, classes });
  for (const lines of [
    ['1.5,2,x', '3.5,4,y'],
    ['x,1.5,2', 'y,3.5,4'],
    ['7,1.5,2,x', '8,3.5,4,y'],
  ]) {
    expect(await read(lines)).toEqual([
      [1.5, 2, 'x'],
      [3.5, 4, 'y'],
    ]);
  }
  await expect(read('1,2,3,4,5,x', '1,2,3,4,5,y')).rejects.toThrow(/add a header row/);
});
