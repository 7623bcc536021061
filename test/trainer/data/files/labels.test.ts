import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadTrainingSet, readExamples } from '../../../../trainer/data/dataset/load.ts';
import { folder, read, save } from '../formats/read.ts';

const READINGS = 'a,b\n0.5,1.5\n2.5,0.25\n1.5,3.5\n';

async function load(root: string, names: string[], options = {}, content = READINGS) {
  for (const name of names) save(join(root, name), content);
  const warnings: string[] = [];
  const onWarning = (message) => warnings.push(message);
  const { dataset } = await loadTrainingSet([join(folder, root)], { ...options, onWarning });
  return { ...dataset, said: warnings.join('\n') };
}

test.each([
  ['name', ['alpha.00a27f.csv', 'beta.11.csv']],
  ['name', ['testing/alpha.1f.csv', 'training/beta.2f.csv']],
  ['prefix', ['alpha_01.csv', 'alpha_02.csv', 'beta (1).csv']],
  ['folder', ['alpha/1.csv', 'alpha/2.csv', 'beta/1.csv']],
])('files without a label column are labelled by %s: %j', async (source, names) => {
  const { classes, layout, said } = await load(names[0].replace('/', '-'), names);
  expect(classes).toEqual(['alpha', 'beta']);
  expect(layout.inputs).toEqual(['a', 'b']);
  expect(said).toContain(`each file's ${source}: alpha, beta`);
  const labels = new Set();
  await readExamples([save('beta/beta.csv', READINGS)], layout, (_, label) => labels.add(label));
  await readExamples([save('own.csv', 'a,b,label\n1,2,alpha\n')], layout, (_, label) => labels.add(label));
  expect([...labels]).toEqual(['beta', 'alpha']);
});

test('numbered parts and a last column of classes keep their own labels', async () => {
  expect((await load('parts', ['part1.csv', 'part2.csv'])).layout.roles.label).toEqual(['b']);
  expect((await load('days', ['mon.csv', 'tue.csv'], {}, 'a,kind\n0.5,x\n1.5,z\n')).classes).toEqual(['x', 'z']);
  expect((await load('parts', [], { labelFrom: 'name' })).classes).toEqual(['part1', 'part2']);
});

test('a folder passes over hidden and foreign files aloud, and over a circle of links', async () => {
  save('mixed/up.csv', READINGS);
  symlinkSync(join(folder, 'mixed'), join(folder, 'mixed/again'));
  const { count, said } = await load('mixed', ['down.csv', '._up.csv', 'README.txt', 'photo.png']);
  expect(count).toBe(6);
  expect(said).toMatch(/skipped 3 files.*_up.csv.*README.txt.*photo.png/);
  await expect(load('none', ['a.png'])).rejects.toThrow(/without data files/);
});

test('labels come from one place', async () => {
  await expect(read('a,label\n1,x\n', { labelFrom: 'name' })).rejects.toThrow(/its own labels in "label"/);
  await expect(read(READINGS, { labelFrom: 'name', label: ['b'] })).rejects.toThrow(/only one of/);
  await expect(loadTrainingSet(['-', '-'], {})).rejects.toThrow(/only once/);
});

async function labelled(labels: string) {
  const data = `recording,time,x\n${[0, 1, 2, 3, 4, 5].map((time) => `${time < 3 ? 'p' : 'q'},${time},1\n`).join('')}`;
  const { rows, warnings } = await read(data, { labels: save('labels.csv', labels) });
  return rows.map((row) => row[3] || '-').join('') + warnings.join();
}

test('ranges and events label rows by their time', async () => {
  expect(await labelled('start,end,label\n2,3,b\n1,2,a\n5,9,a\n')).toBe('-abb-a');
  expect(await labelled('onset,duration,activity\n1,1.5,a\n')).toBe('-aa---');
  expect(await labelled('time,text\n1,a\n3,\n4,b\n')).toBe('-aa-bb');
  expect(await labelled('recording,start,end,label\np,0,9,a\nq,0,4,b\n')).toBe('aaabb-');
  expect(await labelled('time,label\n100,a\n')).toMatch(/labels no row/);
  await expect(labelled('start,end,label\n1,3,a\n2,4,b\n')).rejects.toThrow(/line 3: .* overlaps that of line 2/);
  await expect(labelled('start,end,label\n3,1,a\n')).rejects.toThrow(/line 2: .* ends before/);
});
