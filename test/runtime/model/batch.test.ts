import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { loadModel } from '../../../runtime/index.ts';
import { provideOnnxConverter } from '../../../runtime/model/engines/onnx-network.ts';
import { Random } from '../../../trainer/base/random.ts';
import { convertToOnnx } from '../../../trainer/export/onnx/convert.ts';
import { scratch } from '../../support/command.ts';
import { filesFor, trainHere } from '../../support/every-method.ts';
import { readings, writeCsv } from '../../support/live.ts';

const path = scratch();
const random = new Random(1);
provideOnnxConverter(convertToOnnx);

const trained = async (file: string, options) => (await trainHere(file, { tune: false, ...options })).bytes;
const normals = (count: number, spread = 1) => Array.from({ length: count }, () => spread * random.normal());

/** Gives the answers, once each engine has given the same ones in a batch as row by row. */
async function expectSameAnswers(bytes: Uint8Array, rows: number[][]) {
  let alone = [];
  for (const engine of ['onnx', 'plain', 'simd']) {
    const model = await loadModel(bytes, { engine });
    alone = rows.map((row) => model.predict(row));
    const into = model.predictBatch(rows.toReversed().flat());
    expect(into).toEqual(alone.toReversed());
    expect(model.predictBatch(Float64Array.from(rows.flat()), into)).toEqual(alone);
  }
  expect(new Set(alone.map(({ novel }) => novel))).toEqual(new Set([true, false]));
  return alone;
}

test.each([
  ['classify', { method: 'lstsvm', kernel: 'rbf' }, 4],
  ['classify', { method: 'lstsvm', kernel: 'linear', params: { multiclass: 'ovo' } }, 4],
  ['multilabel', { kernel: 'linear' }, 4],
  ['regress', { kernel: 'rbf' }, 3],
  ['cluster', { kernel: 'linear', params: { k: 3 } }, 2],
])('a batch gets the answers of its rows: %s, %j', async (task, options, width) => {
  const label = { multilabel: ['y_hot', 'y_Wet', 'y_loud'], regress: ['y'] }[task];
  const bytes = await trained(filesFor(task, path)[0], { task, label, ...options });
  await expectSameAnswers(
    bytes,
    Array.from({ length: 35 }, (_, row) => normals(width, row % 5 === 0 ? 50 : 2)),
  );
});

test('in a batch, only the row with an unseen category is novel for it, and a gap is filled', async () => {
  const lines = normals(80).map((x, i) => `${i % 9 === 0 ? '' : x},${i % 2 ? 'oak' : 'elm'},${x > 0 ? 'up' : 'down'}`);
  writeFileSync(path('trees.csv'), `x,wood,label\n${lines.join('\n')}\n`);
  const rows = [
    [0.5, 0],
    [0.5, -1],
    [Number.NaN, 1],
  ];
  const answers = await expectSameAnswers(await trained(path('trees.csv'), { kernel: 'linear' }), rows);
  expect(answers.map(({ novel }) => novel)).toEqual([false, true, false]);
});

test('a batch of windows gets their answers, and only a stuck one loses its confidence', async () => {
  const samples = readings(400);
  const bytes = await trained(writeCsv(path('stream.csv'), samples), { window: 10, kernel: 'linear' });
  const windows = Array.from({ length: 19 }, (_, at) =>
    samples.slice(10 * at, 10 * at + 10).flatMap(({ a, b }) => [at === 3 ? 0.5 : a, b]),
  );
  const answers = await expectSameAnswers(bytes, windows);
  expect(answers.flatMap(({ confidence }, at) => (confidence === 0.5 ? at : []))).toEqual([3]);
});

test('a batch reuses and trims `into`, and names what is wrong with its values', async () => {
  const model = await loadModel(await trained(filesFor('classify', path)[0], { method: 'lstsvm', kernel: 'linear' }));
  const into = model.predictBatch(normals(12));
  const [first] = into;
  expect(model.predictBatch(normals(8), into)).toBe(into);
  expect([into.length, into[0] === first]).toEqual([2, true]);
  expect(model.predictBatch([])).toEqual([]);
  expect(() => model.predictBatch(normals(9))).toThrow('needs a multiple of 4 values (x1, x2, x3, x4), not 9');
  expect(() => model.predictBatch(normals(80).with(70, Number.NaN))).toThrow('"x3" is NaN at index 70 of the batch');
});
