import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { loadTrainingSet } from '../../../../trainer/data/dataset/load.ts';
import { scratch } from '../../../support/command.ts';

const path = scratch();

async function load(header: string, cellsOf: (i: number) => unknown[], options = {}, count = 60) {
  const warnings: string[] = [];
  writeFileSync(path('data.csv'), [header, ...Array.from({ length: count }, (_, i) => cellsOf(i))].join('\n'));
  const loaded = await loadTrainingSet([path('data.csv')], { ...options, onWarning: (text) => warnings.push(text) });
  return { ...loaded.dataset, ...loaded.dataset.layout, description: loaded.description, warnings };
}

const flags = (i: number) => [Math.sin(i), i % 2, i % 3 === 0];

test.each([
  ['a,y_Hot,y_wet', flags, {}, 'multilabel', ['y_Hot', 'y_wet']],
  ['a,y1,y2', flags, {}, 'multilabel', ['y1', 'y2']],
  ['a,hot,wet', flags, { label: ['wet', 'hot'] }, 'multilabel', ['wet', 'hot']],
  ['y_min,y_max,state', (i) => [Math.sin(i), Math.cos(i), i % 2], {}, 'classify', ['state']],
  ['label,y_a,y_b', (i) => [i % 3, i % 2, 0], {}, 'classify', ['label']],
  ['a,load', (i) => [i % 7, Math.sin(i)], {}, 'regress', ['load']],
  ['a,label', (i) => [Math.sin(i), 0.007 * (i % 4)], {}, 'classify', ['label']],
  ['a,load,subject', (i) => [i % 7, Math.sin(i), i % 3], { task: 'regress' }, 'regress', ['load']],
])('%s is read for its task', async (header, cellsOf, options, task, label) => {
  const loaded = await load(header, cellsOf, options);
  expect(loaded).toMatchObject({ task, roles: { label }, warnings: [] });
  expect(loaded.description).toMatch(new RegExp(`^task +${task}${options.task ? '\n' : ' \\(guessed'}`));
});

test('many whole numbers are classes, but not silently; nor is a sibling label an input silently', async () => {
  expect((await load('a,rpm', (i) => [Math.sin(i), 900 + (i % 60)], {}, 300)).warnings.join()).toMatch(
    /--task regress/,
  );
  expect((await load('a,y_a,y_b', (i) => [Math.sin(i), i % 2, 0], { task: 'classify' })).warnings.join()).toMatch(
    /y_a: named like a label/,
  );
});

test('label cells are 0, 1, true or false, and a row without any is dropped', async () => {
  const cells = [
    ['1.0', 'FALSE'],
    ['', ''],
    ['True', '1'],
  ];
  const { targets, warnings } = await load('a,y_a,y_b', (i) => [i + 0.5, ...cells[i]], {}, 3);
  expect([...targets]).toEqual([1, 0, 1, 1]);
  expect(warnings.join()).toMatch(/dropped 1 row with no label/);
});

test.each(['2', 'yes', ''])('the label cell "%s" is refused with its place', async (cell) => {
  const loading = load('a,y_a,y_b,y_c', (i) => [...flags(i), i === 9 ? cell : 1]);
  await expect(loading).rejects.toThrow(/line 11, column "y_c".* is not 0, 1, true or false/);
});

test('text in a target is refused, and a missing one dropped', async () => {
  const withCell = (cell) => load('a,y', (i) => [i % 7, i === 3 ? cell : Math.sin(i)]);
  await expect(withCell('high')).rejects.toThrow(/line 5, column "y": "high" is not a decimal number/);
  expect((await withCell('NaN')).count).toBe(59);
});

test("a window's target is the mean of its own recording's, or one label set", async () => {
  const cellsOf = (i) => [i % 2, Math.sin(i), i === 17 ? '' : 1e9 + i];
  const { targets } = await load('recording,a,y', cellsOf, { task: 'regress', window: 4 }, 24);
  expect([...targets].map((value) => value - 1e9)).toEqual([3, 4, 11, 12, 19]);
  const sets = await load('a,y_a,y_b', (i) => [Math.sin(i), i < 6, i < 12], { window: 4 }, 16);
  expect([...sets.targets]).toEqual([1, 1, 0, 1, 0, 0]);
});

test('clustering guesses no label by place, and one that is there changes no example', async () => {
  const options = { task: 'cluster', window: 4 };
  const bare = await load('a,b', (i) => [Math.sin(i), i % 3], options);
  const labelled = await load('a,b,label', (i) => [Math.sin(i), i % 3, ['', 'p', 'q'][i % 3]], options);
  expect(bare).toMatchObject({ inputs: ['a', 'b'], roles: { label: [] }, count: 15 });
  expect([labelled.features, labelled.labels]).toEqual([bare.features, bare.labels]);
  expect((await load('a,y_a,y_b', flags, options)).inputs).toEqual(['a']);
});
