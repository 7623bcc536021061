import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { loadModel } from '../../../runtime/model/model.ts';
import { defaultRecipe, featureNames } from '../../../runtime/signal/features/features.ts';
import { encodeArtifact } from '../../../schemas/codec.ts';
import { packTensor } from '../../../schemas/tensor.ts';
import { predict } from '../../../trainer/api/predict.ts';
import { jsonLines, scratch, succeed, twinedge } from '../../support/command.ts';
import { csvFiles, rows } from '../data/files.ts';

const path = scratch();
const csv = csvFiles();

/** A model that says whether its first input, or the mean of its first channel, is above zero. */
function signModel(name: string, window?) {
  const inputs = ['a', 'b'];
  const stream = window && { window, features: defaultRecipe(inputs) };
  const names = stream ? featureNames(stream.features, inputs, window.size) : inputs;
  const used = stream ? names.findIndex((feature) => /mean/.test(feature)) : 0;
  const weights = packTensor(
    names.map((_, at) => +(at === used)),
    [1, names.length],
  );
  const zeros = (...shape: number[]) => packTensor(new Float32Array(shape.at(-1)), shape);
  const bytes = encodeArtifact({
    task: 'classify',
    classes: ['above', 'below'],
    inputs,
    roles: stream ? { label: ['label'], time: 'time' } : { label: ['label'] },
    stream,
    layers: [{ type: 'affine', weights, bias: zeros(1) }],
    decision: { type: 'pairs' },
    training: { method: 'sign', kernel: 'linear', params: {}, compression: [], rows: 0, seed: 0 },
    selfTest: { inputs: zeros(1, names.length), scores: zeros(1, 1), tolerance: 0 },
  });
  writeFileSync(path(name), bytes);
  return path(name);
}

const tableModel = signModel('table.msgpack');
const streamModel = signModel('stream.msgpack', { size: 2, hop: 2, period: 1, gap: 3.5 });

async function collect(...args) {
  const all = [];
  for await (const prediction of predict(...args)) all.push(prediction);
  return all;
}

test('the command and the library give one answer a row, in order', async () => {
  const file = csv(
    'note,b,a',
    rows(30_000, (i) => `text,0,${i % 3 ? 1 : -1}`),
  );
  const lines = jsonLines(await succeed('predict', tableModel, file, '--engine', 'plain'));
  expect(lines.map(({ label }) => label)).toEqual(rows(30_000, (i) => (i % 3 ? 'above' : 'below')));
  expect(lines[0]).toEqual({ label: 'below', confidence: 0.7311 });
  expect(await collect(await loadModel(tableModel), file)).toEqual(lines);
});

test('a time that is no number is given as written', async () => {
  expect(await collect(tableModel, csv('time,a,b', '9 March,1,0'))).toMatchObject([{ time: '9 March' }]);
});

test.each([
  [',2', /line 3, column "a": the value is missing/],
  [',', /line 3: every value is missing/],
])('the row %j stops the command after the answers before it', async (row, message) => {
  const { code, stdout, stderr } = await twinedge('predict', tableModel, csv('a,b', '1,2', row, '3,4'));
  expect([code, jsonLines(stdout).length]).toEqual([1, 1]);
  expect(stderr).toMatch(message);
});

test('an unknown engine is a wrong call', async () => {
  expect((await twinedge('predict', tableModel, csv('a,b'), '--engine', 'steam')).code).toBe(2);
});

test('windows keep to their recording, and restart after a gap or a missing value', async () => {
  const p = ['p,0,1,0', 'p,1,1,0', 'p,2,1,0', 'p,50,-1,0', 'p,51,-1,0'];
  const q = ['q,0,9,0', 'q,1,,0', 'q,2,-1,0', 'q,3,-1,0', 'q,4,1,0'];
  const warnings = [];
  const file = csv(
    'recording,time,a,b',
    rows(5, (i) => [p[i], q[i]]),
  );
  expect(await collect(streamModel, file, { onWarning: (text) => warnings.push(text) })).toMatchObject([
    { recording: 'p', time: 1, label: 'above' },
    { recording: 'q', time: 3, label: 'below' },
    { recording: 'p', time: 51, label: 'below' },
  ]);
  expect(warnings).toEqual([expect.stringMatching(/1 row with a missing value.*line 5, column "a"/)]);
});

test('a file too short for a window gets a warning', async () => {
  const { code, stdout, stderr } = await twinedge('predict', streamModel, csv('a,b', '1,2'));
  expect([code, stdout]).toEqual([0, '']);
  expect(stderr).toMatch(/no unbroken window of 2 samples/);
});
