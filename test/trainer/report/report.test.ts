import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { parseHTML } from 'linkedom';
import { expect, test } from 'vitest';
import { evaluate } from '../../../trainer/api/evaluate.ts';
import { Random } from '../../../trainer/base/random.ts';
import { sizeSection } from '../../../trainer/report/size.ts';
import { scratch } from '../../support/command.ts';
import { filesFor, trainHere } from '../../support/every-method.ts';
import { blobs, writeTable } from '../../support/tables.ts';

const path = scratch();
const report = path('report.html');
const linear = { tune: false, kernel: 'linear' };

function open(source = readFileSync(report, 'utf8')) {
  const { document } = parseHTML(source);
  const texts = (selector: string) => Array.from(document.querySelectorAll(selector), (node) => node.textContent);
  const headline = Object.fromEntries(texts('dt').map((name, at) => [name, texts('dd')[at]]));
  return { document, texts, headline, bytes: source.length };
}

test('a report changes neither the model nor the figures, and names the feature that matters', async () => {
  const data = writeTable(path('blobs.csv'), blobs({ count: 200, radius: 1.5 }));
  const { bytes } = await trainHere(data, { ...linear, report });
  expect(bytes).toEqual((await trainHere(data, linear)).bytes);
  expect(open().texts('#features [aria-label="y-axis tick label"] text')[0]).toBe('x1');

  const figures = await evaluate(bytes, data, { report });
  expect(figures).toEqual(await evaluate(bytes, data));
  const { headline, texts } = open();
  expect(headline.accuracy).toBe(`${(100 * figures.accuracy).toFixed(2)}%`);
  expect(texts('#confusion td').map(Number)).toEqual(figures.confusion.flat());
  expect(texts('#features [aria-label="y-axis tick label"] text')[0]).toBe('x1');
}, 30_000);

test('a model that learned noise by heart shows chance on train', async () => {
  const data = writeTable(path('noise.csv'), blobs({ count: 100, radius: 0, columns: 8 }));
  const options = { tune: false, method: 'lstsvm', kernel: 'rbf', params: { gamma: 1 } };
  const { bytes, summary } = await trainHere(data, { ...options, report });
  expect((await evaluate(bytes, data)).accuracy).toBeGreaterThan(0.95);
  const { headline, texts } = open();
  expect(Number.parseFloat(headline.accuracy)).toBeLessThan(65);
  expect(Number.parseFloat(headline.accuracy)).toBeCloseTo(100 * summary.validation.score);
  expect(texts('#basis')[0]).toMatch(/^Held-out predictions for 100 of the 100 examples, in 5 folds/);
});

test('a table with categories and gaps is reported as it was validated', async () => {
  const random = new Random(1);
  const lines = Array.from({ length: 120 }, (_, i) => {
    const mode = ['idle', 'busy', 'off'][random.below(3)];
    return `${mode},${i % 7 ? random.normal() : ''},${(mode === 'busy') !== (i % 10 === 0) ? 'hot' : 'cold'}\n`;
  });
  writeFileSync(path('modes.csv'), `mode,level,label\n${lines.join('')}`);
  const { bytes, summary } = await trainHere(path('modes.csv'), { ...linear, report });
  expect(Number.parseFloat(open().headline.accuracy)).toBeCloseTo(100 * summary.validation.score, 1);
  await evaluate(bytes, path('modes.csv'), { report });
  expect(open().texts('#features [aria-label="y-axis tick label"] text')[0]).toBe('mode');
});

test('with nothing to hold out, the page has no figures', async () => {
  writeFileSync(path('two.csv'), 'x,label\n0.5,a\n1.5,b\n');
  await trainHere(path('two.csv'), { ...linear, report });
  expect(Object.keys(open().headline)).toEqual(['model size']);
  expect(open().texts('#basis')[0]).toMatch(/^Nothing could be held out/);
});

test.each([
  ['multilabel', 'Hamming loss', 'hammingLoss', '#classes tbody tr'],
  ['regress', 'RMSE', 'rmse', '#values circle'],
  ['cluster', 'silhouette', 'silhouette', '#clusters tbody tr'],
])('%s has a page with its own metric', async (task, name, field, selector) => {
  const [data, fresh] = filesFor(task, path);
  const { bytes, summary } = await trainHere(data, {
    task,
    tune: false,
    report,
    params: task === 'cluster' ? { k: 3 } : {},
  });
  if (task === 'cluster') expect(Number(open().headline[name])).toBeGreaterThan(0.2);
  else expect(Number(open().headline[name])).toBeCloseTo(summary.validation.score, 3);
  const figures = await evaluate(bytes, fresh, { report });
  expect(Number(open().headline[name])).toBeCloseTo(figures[field], 2);
  expect(open().texts(selector).length).toBeGreaterThan(1);
  expect(open().texts('#features svg')).toHaveLength(1);
});

test('a long stream of 26 confused classes makes a small page', async () => {
  const random = new Random(1);
  const write = (name: string, count: number) => {
    const lines = Array.from({ length: count }, (_, i) => {
      const k = Math.floor(i / 40) % 26;
      return `${i / 10},${(k + 3 * random.normal()).toFixed(2)},${String.fromCharCode(65 + k)}\n`;
    });
    writeFileSync(path(name), `time,level,label\n${lines.join('')}`);
    return path(name);
  };
  const { bytes } = await trainHere(write('short.csv', 2080), { ...linear, window: 4 });
  await evaluate(bytes, write('long.csv', 72_000), { report });
  const { texts, bytes: size } = open();
  expect(texts('#confusion td')).toHaveLength(26 * 26);
  const [, count, hourly] = texts('#alarms tbody td');
  expect(Number(hourly) / Number(count.replace(',', ''))).toBeCloseTo(1 / 2, 2);
  expect(size).toBeLessThan(300_000);
}, 30_000);

test("the search's candidates are drawn, less the worst", () => {
  const tried = Array.from({ length: 20 }, (_, i) => ({ bytes: 900 * (i + 1), score: 0.7 + i / 100, chosen: i === 9 }));
  const { texts } = open(sizeSection({ task: 'classify', bytes: 9000 }, tried).source);
  expect(texts('circle')).toHaveLength(18 + 1);
  expect(texts('.note')[0]).toMatch(/The 20 models that the search validated, less the worst 2/);
});

test('a report never replaces the data or the model, and its failure does not cost the model', async () => {
  const [data] = filesFor('classify', path);
  await expect(trainHere(data, { report: data })).rejects.toThrow(/does not end in \.html/);
  await expect(trainHere(data, { report, output: report })).rejects.toThrow(/would overwrite/);
  const output = path('kept.msgpack');
  await expect(trainHere(data, { ...linear, output, report: `${data}/a.html` })).rejects.toThrow(/cannot write/);
  expect(existsSync(output)).toBe(true);
});
