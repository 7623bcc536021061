import { describe, expect, test } from 'vitest';
import { createFeatureExtractor } from '../../../../runtime/signal/features/features.ts';
import { loadTrainingSet, readExamples } from '../../../../trainer/data/dataset/load.ts';
import { csvFiles, rows } from '../files.ts';

const csv = csvFiles();

async function load(paths: string | string[], options = {}) {
  const warnings = [];
  const loaded = await loadTrainingSet([paths].flat(), { ...options, onWarning: (text) => warnings.push(text) });
  return { ...loaded.dataset, description: loaded.description, warnings };
}

async function examples(path: string, layout) {
  const found = [];
  await readExamples([path], layout, (values, label) => found.push([...values, label]));
  return found;
}

describe('a table', () => {
  test('joins files by column name, and sorts classes by code unit', async () => {
    const data = await load([csv('a,b,label', '1,2,b', '3,4,Z'), csv('label,b,a', 'é,6,5', 'a,8,7')]);
    expect([...data.features]).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
    expect(data.features.buffer).toBeInstanceOf(SharedArrayBuffer);
    expect(data.classes).toEqual(['Z', 'a', 'b', 'é']);
    expect([...data.labels]).toEqual([2, 0, 3, 1]);
  });

  test('keeps every value of a large file in order', async () => {
    const data = await load(
      csv(
        'a,b,c,label',
        rows(200_000, (i) => `${3 * i},${3 * i + 1},${3 * i + 2},${i % 2}`),
      ),
    );
    expect(data.features).toHaveLength(600_000);
    expect(data.features.every((value, at) => value === at)).toBe(true);
  });

  test('drops and counts rows that lack a value or a label', async () => {
    const data = await load(csv('a,b,label', '1,2,x', '3,,x', 'NaN,4,y', '5,6,', ',,', '7,8,y'), { onMissing: 'drop' });
    expect([...data.features]).toEqual([1, 2, 7, 8]);
    expect(data.description).toMatch(/rows +5, 3 dropped/);
    expect(data.warnings).toEqual([
      expect.stringMatching(/2 rows with a missing value.*line 3, column "b"/),
      expect.stringMatching(/1 row with no label.*line 5/),
      expect.stringMatching(/1 row of empty cells.*line 6/),
    ]);
  });

  test('warns of labels that may be one class, and of an input that counts rows', async () => {
    const { warnings } = await load(
      csv(
        'pos,label',
        rows(24, (i) => `${i},${['ok', 'OK', '1', '1.0'][i % 4]}`),
      ),
    );
    expect(warnings.join('\n')).toMatch(/"pos" looks like a row number.*"1" and "1.0".*"OK" and "ok"/s);
  });

  test('takes a subject column as the group only if it has several values', async () => {
    expect([...(await load(csv('subject,a,label', 'q,1,x', 'p,2,y', 'q,3,y'))).groups]).toEqual([0, 1, 0]);
    expect((await load(csv('subject,a,label', 'q,1,x', 'q,2,y'))).groups).toBeUndefined();
  });

  test.each(['abc', '0x1F', 'Infinity', '1e39'])('refuses %s as a value', (value) =>
    expect(load(csv('a,label', '1,x', `${value},y`))).rejects.toThrow(/line 3, column "a"/),
  );

  test('refuses no rows, and too many labels', async () => {
    await expect(load(csv('a,label'))).rejects.toThrow(/no rows/);
    await expect(load(csv('a,label', '1,'))).rejects.toThrow(/every row lacks/);
    await expect(
      load(
        csv(
          'a,label',
          rows(1001, (i) => `1,${i}`),
        ),
      ),
    ).rejects.toThrow(/line 1002.*more than 1000/);
  });

  test("is read for a model by name, and must have the model's columns", async () => {
    const { layout } = await load(csv('time,subject,a,b,label', '0,p,1,2,x'));
    expect(await examples(csv('note,b,label,a', 'hi,2,new,1'), layout)).toEqual([[1, 2, 'new']]);
    await expect(examples(csv('a,label', '1,x'), layout)).rejects.toThrow(/lacks the column b;/);
    await expect(examples(csv('a,b', '1,2'), layout)).rejects.toThrow(/lacks the label column label;/);
  });
});

describe('a stream', () => {
  test("has the runtime's features of each interleaved recording's windows", async () => {
    const file = csv(
      'device,time,a,label',
      rows(7, (i) => [`p,${i},${i},x`, `q,${i + 500},${-i - 1},y`]),
    );
    const data = await load(file, { window: '4s', hop: 2 });
    const raw = await examples(file, data.layout);
    expect(raw).toEqual([
      [0, 1, 2, 3, 'x'],
      [-1, -2, -3, -4, 'y'],
      [2, 3, 4, 5, 'x'],
      [-3, -4, -5, -6, 'y'],
    ]);
    expect([...data.windows.recordings]).toEqual([0, 1, 0, 1]);
    expect([...data.windows.starts]).toEqual([0, 0, 2, 2]);
    const last = new Float32Array(data.width);
    createFeatureExtractor(data.layout.stream.features, 1, 4).extract([-3, -4, -5, -6], last);
    expect(data.features.slice(-data.width)).toEqual(last);
  });

  test.each([
    ['a gap', (i) => `${i < 4 ? i : i + 50},1,x`, [0, 4, 7]],
    ['a clock set back', (i) => `${i < 4 ? i + 50 : i},1,x`, [0, 4, 7]],
    ['a missing value', (i) => `${i},${i === 4 ? '' : 1},x`, [0, 5, 8]],
    ['a missing time', (i) => `${i === 4 ? '' : i},1,x`, [0, 5, 8]],
    ['a change of label', (i) => `${i},1,${i === 4 ? 'y' : 'x'}`, [0, 6, 9]],
    ['an unlabelled part', (i) => `${i},1,${i < 7 ? '' : 'x'}`, [9]],
  ])('has no window across %s', async (_, row, starts) => {
    expect([...(await load(csv('time,a,label', rows(12, row)), { window: 3 })).windows.starts]).toEqual(starts);
  });

  test("warns of a spreadsheet's days, and of a recording spelt in two ways", async () => {
    const file = csv(
      'recording,time,a,label',
      rows(20, (i) => `${i === 3 ? 'R' : 'r'},${45000 + i / 1440},1,x`),
    );
    expect((await load(file, { window: 3 })).warnings.join()).toMatch(/spreadsheet's day numbers.*"r" and "R"/);
  });

  test('has no window across files, or across subjects that share a trial name', async () => {
    const file = csv(
      'subject,trial,a,label',
      rows(8, (i) => `${i < 4 ? 'p' : 'q'},1,1,x`),
    );
    const { windows } = await load([file, file], { window: 3 });
    expect([...windows.recordings]).toEqual([0, 1, 2, 3]);
  });

  test.each([
    ['steady', 'time', (i) => i / 50],
    ['jittery', 'time', (i) => (i + 0.45 * Math.sin(i * i)) / 50],
    ['coarse', 'time', (i) => Math.floor((i + 17) / 50)],
    ['bursty', 'time', (i) => Math.floor(i / 10) / 5 + (i % 10) * (1 + Math.sin(i) / 20) * 1e-4 + (i % 2) * 7e-5],
    ['epoch', 'time_ms', (i) => 1.7e12 + i * 20],
    ['millisecond', 'time_ms', (i) => i * 20],
  ])('finds 50 Hz and the one real gap on a %s clock', async (_, name, clock) => {
    const file = csv(
      `${name},a,label`,
      rows(2000, (i) => `${clock(i < 1010 ? i : i + 1000)},1,x`),
    );
    const { layout, windows } = await load(file, { window: '1s' });
    expect(layout.stream.window.size).toBe(50);
    expect([...windows.starts]).toEqual(rows(39, (i) => (i < 20 ? 50 * i : 50 * i + 10)));
  });

  test.each([
    [rows(5, (i) => `r,${i},1,x`), /longer than every recording \(the longest has 5\)/],
    [rows(20, (i) => `r,${i},1,${i % 2}`), /no window of 8 samples has one label/],
    [rows(20, (i) => `r,${-i},1,x`), /often goes backwards/],
    [rows(20, (i) => `r,10:00:${i},1,x`), /line 2, column "time": "10:00:0" is not a time/],
    [rows(20, (i) => `${i ? '' : 'r'},${i},1,x`), /line 3, column "recording"/],
  ])('is refused with its reason (%#)', (lines, message) =>
    expect(load(csv('recording,time,a,label', lines), { window: 8 })).rejects.toThrow(message),
  );
});
