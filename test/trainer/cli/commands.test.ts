import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { scratch, succeed, twinedge } from '../../support/command.ts';
import { blobs, writeTable } from '../../support/tables.ts';

const path = scratch();
const data = writeTable(path('data.csv'), blobs({ classes: 3 }));
const fresh = writeTable(path('fresh.csv'), blobs({ classes: 3, count: 90, seed: 2 }));
const fixed = ['--method', 'lstsvm', '--no-tune', '--kernel', 'rbf', '--param', 'centres=30'];
const json = async (...args) => JSON.parse(await succeed(...args, '--json'));
let trained = {};

beforeAll(async () => {
  trained = await json('train', data, '-o', path('model'), ...fixed);
});

test('train and inspect give the same true summary', async () => {
  const bytes = statSync(path('model')).size;
  expect(trained).toMatchObject({ method: 'lstsvm', centres: 30, bytes, classes: ['a', 'b', 'c'] });
  expect(trained).toEqual({ ...(await json('inspect', path('model'))), leaderboard: [] });
  expect(await succeed('inspect', path('model'))).toMatch(/method +lstsvm, rbf kernel/);
});

test('evaluate counts every row once', async () => {
  const { count, accuracy, macroF1, confusion } = await json('evaluate', path('model'), fresh);
  expect(count).toBe(90);
  expect(confusion.map((row) => row[0] + row[1] + row[2])).toEqual([30, 30, 30]);
  expect(accuracy).toBe((confusion[0][0] + confusion[1][1] + confusion[2][2]) / 90);
  expect(Math.min(accuracy, macroF1)).toBeGreaterThan(0.9);
});

test('evaluate gives precision and recall, and counts a label the model never saw as an error', async () => {
  writeFileSync(path('few.csv'), 'x1,x2,x3,x4,label\n2.3,1,0,0,a\n2.3,1,0,0,a\n2.3,1,0,0,b\n2.3,1,0,0,z\n');
  const { stdout, stderr } = await twinedge('evaluate', path('model'), path('few.csv'), '--json');
  const result = JSON.parse(stdout);
  expect(result).toMatchObject({ accuracy: 0.5, classes: ['a', 'b', 'c', 'z'] });
  expect(result.perClass[0]).toEqual({ label: 'a', count: 2, precision: 0.5, recall: 1, f1: 2 / 3 });
  expect(result.macroF1).toBeCloseTo(2 / 9, 12);
  expect(stderr).toContain('not trained on "z"');
});

test('the same call gives the same bytes, and f16 a smaller file that is as good', async () => {
  await succeed('train', data, '-o', path('again'), ...fixed);
  expect(readFileSync(path('again'))).toEqual(readFileSync(path('model')));
  const half = await json('train', data, '-o', path('half'), ...fixed, '--precision', 'f16');
  expect(half.precision).toBe('f16');
  expect(half.bytes).toBeLessThan(trained.bytes - 500);
  expect((await json('evaluate', path('half'), fresh)).accuracy).toBeGreaterThan(0.9);
});

test('methods lists each parameter with its default', async () => {
  const ssvm = (await json('methods')).find((method) => method.id === 'ssvm');
  expect(ssvm.parameters).toContainEqual(expect.objectContaining({ name: 'c', default: 4, range: 'a number > 0' }));
});

test.each([
  [['--method', 'nonesuch'], /no method "nonesuch".*lstsvm/],
  [['--method', 'ssvm', '--param', 'ridge=1'], /no parameter "ridge"; it has c,/],
  [['--method', 'ssvm', '--param', 'c=-1'], /c of .*ssvm must be a number > 0, not "-1"/],
  [['--method', 'ssvm', '--param', 'c='], /must be a number > 0/],
  [['--param', 'c'], /NAME=VALUE/],
  [['--seed', '1.5'], /whole number/],
  [['--kernel', 'sigmoid'], /linear, rbf/],
  [['--nonesuch'], /unknown option/],
])('train %j is a wrong call', async (flags, message) => {
  const { code, stdout, stderr } = await twinedge('train', data, '-o', path('never'), ...flags);
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(existsSync(path('never'))).toBe(false);
});

test('a failed training leaves the earlier model whole, and no other file', async () => {
  writeFileSync(path('one.csv'), 'x,label\n1,a\n2,a\n');
  const [before, files] = [readFileSync(path('model')), readdirSync(path())];
  const { code, stderr } = await twinedge('train', path('one.csv'), '-o', path('model'));
  expect(code).toBe(1);
  expect(stderr).toContain('two classes');
  expect([readFileSync(path('model')), readdirSync(path())]).toEqual([before, files]);
});
