import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { openModel } from '../../../../runtime/model/model.ts';
import { decodeArtifact } from '../../../../schemas/codec.ts';
import { packTensor } from '../../../../schemas/tensor.ts';
import { evaluate } from '../../../../trainer/api/evaluate.ts';
import { exportOnnx } from '../../../../trainer/api/export-onnx.ts';
import { inspect } from '../../../../trainer/api/inspect.ts';
import { predict } from '../../../../trainer/api/predict.ts';
import { checkOnnx } from '../../../../trainer/export/onnx/check.ts';
import { convertToOnnx } from '../../../../trainer/export/onnx/convert.ts';
import { ROOT, scratch, twinedge } from '../../../support/command.ts';
import { trainHere } from '../../../support/every-method.ts';
import { readings, writeCsv } from '../../../support/live.ts';
import { identity, modelFile } from './cases.ts';

const path = scratch();
const small = modelFile([identity(2)], [1, 2]);
writeFileSync(path('small.msgpack'), small);

async function predictions(...args) {
  const all = [];
  for await (const prediction of predict(...args)) all.push(prediction);
  return all;
}

test('the command writes a checked file, and ends by itself', async () => {
  const { code, stdout, stderr } = await twinedge('export', path('small.msgpack'), '--onnx', path('new', 'a.onnx'));
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout).toMatch(/checked in ONNX Runtime on 257 rows/);
  expect(Buffer.compare(readFileSync(path('new', 'a.onnx')), convertToOnnx(small))).toBe(0);
});

test('a model of streams is the same model as an ONNX file, whatever the file is called', async () => {
  const data = writeCsv(path('stream.csv'), readings(640));
  const [model, onnx] = [path('stream.msgpack'), path('stream.bin')];
  await trainHere(data, { method: 'lstsvm', kernel: 'rbf', window: '8', tune: false, output: model });
  const { bytes } = await exportOnnx(model, { output: onnx });
  const expected = await predictions(model, data, { engine: 'plain' });
  expect(expected).toHaveLength(80);
  expect(await predictions(onnx, data)).toEqual(expected);
  expect(await predictions(model, data, { engine: 'onnx' })).toEqual(expected);
  expect((await evaluate(onnx, data)).confusion).toEqual((await evaluate(model, data)).confusion);
  expect(await inspect(onnx)).toEqual({ ...(await inspect(model)), bytes: bytes.length });
  expect((await openModel(onnx)).engine).toBe('onnx');
  expect((await openModel(onnx, { engine: 'plain' })).engine).toBe('plain');
});

test('regression keeps a small change on a large offset', async () => {
  const layers = [identity(1), { ...identity(1), offset: packTensor([-1e8], [1]) }];
  const model = modelFile(layers, [0], { task: 'regress', classes: [], decision: { type: 'value' } });
  expect((await openModel((await exportOnnx(model)).bytes)).predict([0.25])).toEqual({ value: 100_000_000.25 });
});

test('disposing of a model leaves the others running', async () => {
  const [old, current] = await Promise.all([1, 2].map(() => openModel(convertToOnnx(small))));
  old.dispose();
  old.dispose();
  expect(() => old.predict([1, 0])).toThrow(/disposed of/);
  expect(current.predict([0, 1]).label).toBe('hög');
});

test('a cut or a changed byte is refused wherever it is, as is a foreign file', async () => {
  const file = convertToOnnx(small);
  for (let at = 1; at < file.length; at += at < 16 ? 1 : 5) {
    await expect(openModel(file.subarray(0, at))).rejects.toThrow(/cut short/);
    await expect(openModel(file.with(at, file[at] ^ 1))).rejects.toThrow(/corrupt|not a twinedge model/);
  }
  await expect(openModel(Buffer.from('\x08\x07\x12\x07pytorch'))).rejects.toThrow(/ONNX from another tool/);
});

test('the check sees wrong scores away from the self-test, and wrong answers', () => {
  const artifact = decodeArtifact(modelFile([identity(2)], [1, 2]));
  const steeper = { type: 'scale', offset: packTensor([0.5, 1], [2]), factor: packTensor([2, 2], [2]) };
  expect(() => checkOnnx(convertToOnnx(modelFile([steeper], [1, 2])), artifact)).toThrow(/gives the score/);
  const reversed = modelFile([identity(2)], [1, 2], { decision: { type: 'argmin' } });
  expect(() => checkOnnx(convertToOnnx(reversed), artifact)).toThrow(/gives the answer 0 instead of 1/);
});

test('the model is not overwritten by its export', async () => {
  await expect(exportOnnx(path('small.msgpack'), { output: path('small.msgpack') })).rejects.toThrow(/model itself/);
});

test('a bundled program says what to install, and finds the package in the working directory', async () => {
  const contents = `
    import { openModel } from './runtime/model/model.ts';
    import { exportOnnx } from './trainer/api/export-onnx.ts';
    const [model, output] = process.argv.slice(2);
    await exportOnnx(model, { output, onWarning: console.log });
    console.log(await openModel(output).then((model) => model.engine, (error) => error.message));`;
  const outfile = path('alone.mjs');
  await build({ stdin: { contents, resolveDir: ROOT }, bundle: true, platform: 'node', format: 'esm', outfile });
  const runIn = (cwd: string) =>
    spawnSync(process.execPath, [outfile, path('small.msgpack'), path('alone.onnx')], {
      cwd,
      env: {},
      encoding: 'utf8',
    });
  const { stdout, stderr } = runIn(path());
  expect(stderr).toBe('');
  expect(stdout).toMatch(
    /could not be checked: .*npm install onnxruntime-node.*\n.*alone.onnx: .*npm install onnxruntime-node/,
  );
  expect(existsSync(path('alone.onnx'))).toBe(true);
  expect(runIn(join(ROOT, 'docs')).stdout).toBe('onnx\n');
});
