import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openModel } from '../../../../runtime/model/model.ts';
import { scoreRows } from '../../../../runtime/model/self-test.ts';
import { TASKS } from '../../../../schemas/tasks.ts';
import { exportOnnx } from '../../../../trainer/api/export-onnx.ts';
import { Random } from '../../../../trainer/base/random.ts';
import { loadTrainingSet } from '../../../../trainer/data/dataset/load.ts';
import { METHODS, parametersOf } from '../../../../trainer/methods/registry.ts';
import { startAedes } from '../../../support/broker.ts';
import { scratch } from '../../../support/command.ts';
import { filesFor, paramsFor, trainHere } from '../../../support/every-method.ts';
import { listen, startRun } from '../../../support/live.ts';
import { maxDifference } from '../../../support/tables.ts';
import { graphFile, identity, modelFile, randomCase } from './cases.ts';

const path = scratch();
const TOLERANCE = 1e-6;
const FRESH_ROWS = 24;
const TABLES = Object.fromEntries(TASKS.map((task) => [task, filesFor(task, path)]));

const CHECKER = `
import json, sys, onnx
for path in sys.argv[1:]:
    model = onnx.load(path)
    onnx.checker.check_model(model, full_check=True)
    assert [(each.domain, each.version) for each in model.opset_import] == [('', 12)], path
    assert model.SerializeToString() == open(path, 'rb').read(), path
    ports = [[port.name, port.type.tensor_type.elem_type, *(side.dim_param or side.dim_value for side in port.type.tensor_type.shape.dim)]
             for port in [*model.graph.input, *model.graph.output]]
    print(json.dumps({'ports': ports, **{entry.key: entry.value for entry in model.metadata_props}}))
`;

async function exportAndCompare(method, kernel: string) {
  const { id, task } = method;
  const [data, fresh] = TABLES[task];
  const params = { ...paramsFor(method), ...(parametersOf(method, [kernel]).centres && { centres: 15 }) };
  const precision = kernel === 'poly' ? 'f16' : 'f32';
  const { bytes } = await trainHere(data, { method: id, kernel, params, precision, tune: false });
  const output = path(`${id}-${kernel}.onnx`);
  expect((await exportOnnx(bytes, { output })).check.rows, output).toBeGreaterThan(256);
  const [onnx, plain] = [await openModel(output), await openModel(bytes, { engine: 'plain' })];
  const { features, width } = (await loadTrainingSet([fresh], { task })).dataset;
  const rows = features.subarray(0, FRESH_ROWS * width);
  const actual = [];
  for (let at = 0; at < rows.length; at += width) {
    const row = rows.subarray(at, at + width);
    const { confidence, value, ...exact } = plain.predict(row);
    const near = Object.entries({ confidence, value }).filter(([, number]) => number !== undefined);
    const close = Object.fromEntries(near.map(([name, number]) => [name, expect.closeTo(number, 3)]));
    expect(onnx.predict(row), output).toEqual({ ...exact, ...close });
    actual.push(...onnx.network.scores);
  }
  const expected = scoreRows(plain.network, rows);
  expect(maxDifference(actual, expected), output).toBeLessThanOrEqual(TOLERANCE * Math.max(...expected.map(Math.abs)));
  onnx.dispose();
  const answer = {
    regress: ['value', 11, 'batch'],
    multilabel: ['label', 7, 'batch', plain.classes.length],
  }[task] ?? ['label', 7, 'batch'];
  const ports = [['features', 1, 'batch', width], ['scores', 1, 'batch', plain.network.scores.length], answer];
  const [classes, inputs] = [plain.classes, plain.inputs].map((names) => JSON.stringify(names));
  return { output, content: { ports, id: plain.id, task, classes, inputs, features: inputs } };
}

test('all methods agree with ONNX Runtime in their linear form and a kernel form, and pass the ONNX checker', async () => {
  const files = [];
  for (const [at, method] of METHODS.entries()) {
    const others = method.kernels.filter((kernel) => kernel !== 'linear');
    const kernels = method.kernels.filter((kernel) => kernel === 'linear' || kernel === others[at % others.length]);
    for (const kernel of kernels) files.push(await exportAndCompare(method, kernel));
  }
  for (let seed = 0; seed < 30; seed++) {
    writeFileSync(path(`${seed}.onnx`), graphFile(randomCase(new Random(seed))));
    files.push({ output: path(`${seed}.onnx`), content: {} });
  }
  const paths = files.map(({ output }) => output);
  const report = execFileSync('/usr/bin/python3', ['-c', CHECKER, ...paths], { encoding: 'utf8', maxBuffer: 1 << 26 });
  const found = report.trimEnd().split('\n');
  expect(found.map((line) => JSON.parse(line))).toMatchObject(files.map(({ content }) => content));
}, 300_000);

test.each([
  ['live.onnx', []],
  ['live.msgpack', ['--engine', 'onnx']],
])('run serves %s through ONNX Runtime', async (name, flags) => {
  const model = modelFile([identity(2)], [1, 2]);
  writeFileSync(path('live.msgpack'), model);
  await exportOnnx(model, { output: path('live.onnx') });
  const { url } = await startAedes();
  const { send, take } = await listen(url);
  await startRun(path(name), url, '--topic', 'sensors/+', ...flags);
  await send('sensors/a', { x1: 0, x2: 1 });
  expect(await take(1)).toMatchObject([{ label: 'hög', model: (await openModel(model)).id }]);
});
