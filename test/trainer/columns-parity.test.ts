import { writeFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { Warnings } from '../../runtime/base/warnings.ts';
import { OnnxSession } from '../../runtime/model/engines/onnx-session.ts';
import { loadModel } from '../../runtime/model/model.ts';
import { Routes } from '../../runtime/mqtt/topics.ts';
import { createCounters } from '../../runtime/service/monitor/counters.ts';
import { Pipeline } from '../../runtime/service/pipeline/pipeline.ts';
import { evaluate } from '../../trainer/api/evaluate.ts';
import { exportOnnx } from '../../trainer/api/export-onnx.ts';
import { predict } from '../../trainer/api/predict.ts';
import { Random } from '../../trainer/base/random.ts';
import { scratch } from '../support/command.ts';
import { trainHere } from '../support/every-method.ts';

const path = scratch();
const MODES = ['boost', 'eco', 'none'];

/** Simulated. The label depends on a column of each kind; `flow` has no gaps, and no bearing on it. */
function readings(count: number, seed: number) {
  const random = new Random(seed);
  const orGap = (value) => (random.below(12) === 0 ? null : value);
  return Array.from({ length: count }, () => {
    const [heat, flow] = [random.normal(), random.normal()].map((value) => +value.toFixed(3));
    const [open, mode] = [random.below(2), random.below(3)];
    const label = heat + 2 * open + [2, -2, 0][mode] > 1 ? 'high' : 'low';
    const door = [
      [false, 'OFF', 0],
      [true, 'on', 1],
    ][open][random.below(3)];
    return { heat: orGap(heat), mode: orGap(MODES[mode]), door: orGap(door), flow, label };
  });
}

function write(name: string, rows): string {
  writeFileSync(path(name), [Object.keys(rows[0]), ...rows.map(Object.values)].map((row) => row.join()).join('\n'));
  return path(name);
}

async function predictAll(model, file) {
  const all = [];
  for await (const prediction of predict(model, file)) all.push(prediction);
  return all;
}

function serve(model, messages, payload?) {
  const [results, log] = [[], []];
  const pipeline = new Pipeline(model, {
    routes: new Routes(['in/#'], 'out/{key}'),
    counters: createCounters(),
    warnings: new Warnings((line) => log.push(line)),
    payload,
    publish: (_, { key, model, time, ...answer }) => results.push(answer),
    send() {},
  });
  for (const message of messages) {
    pipeline.receive('in/x', Buffer.from(typeof message === 'string' ? message : JSON.stringify(message)), false);
  }
  return { results, log };
}

const fresh = readings(80, 2).map((row, i) => (i === 5 ? { ...row, mode: 'turbo' } : row));
const files = {};
const models = {};

beforeAll(async () => {
  files.fresh = write('fresh.csv', fresh);
  const training = write('train.csv', readings(300, 1));
  const make = async (options) => (await trainHere(training, { method: 'lstsvm', tune: false, ...options })).bytes;
  models.kernel = await make({ kernel: 'rbf', params: { centres: 24 } });
  const refusal = await make({ kernel: 'linear', maxSize: 100 }).catch((error) => error.message);
  models.pruned = await make({ kernel: 'linear', maxSize: Number(/--max-size (\d+)/.exec(refusal)[1]) + 40 });
});

test.each(['kernel', 'pruned'])('predict, the pipeline and ONNX agree on a %s model', async (kind) => {
  const model = await loadModel(models[kind], { engine: 'plain' });
  expect(model.artifact.training.compression.includes('pruned')).toBe(kind === 'pruned');
  const expected = await predictAll(model, files.fresh);
  expect(expected[5].novel).toBe(true);
  const right = expected.filter(({ label }, i) => label === fresh[i].label).length / fresh.length;
  expect(right).toBeGreaterThan(kind === 'kernel' ? 0.8 : 0.6);
  expect((await evaluate(model, files.fresh)).accuracy).toBe(right);

  const sparse = fresh.map((row) => Object.fromEntries(Object.entries(row).filter(([, value]) => value !== null)));
  const lines = fresh.map((row) => model.inputs.map((name) => row[name] ?? 'NA').join());
  expect(serve(model, fresh).results).toEqual(expected);
  expect(
    serve(
      model,
      sparse.map(({ flow, ...nested }) => ({ flow, nested })),
    ).results,
  ).toEqual(expected);
  expect(serve(model, fresh, { hold: true }).results).toEqual(expected);
  expect(serve(model, lines, { format: 'csv' }).results).toEqual(expected);

  const { bytes, check } = await exportOnnx(model);
  expect(check.rows).toBeGreaterThan(200);
  expect(await predictAll(await loadModel(bytes), files.fresh)).toEqual(expected);
  const raw = fresh.flatMap(({ heat, mode, door, flow }) => [
    heat ?? NaN,
    mode === null ? NaN : MODES.indexOf(mode),
    door === null ? NaN : Number([true, 'on', 1].includes(door)),
    flow,
  ]);
  const session = new OnnxSession(bytes);
  const [, labels] = session.run(Float32Array.from(raw), 4);
  session.dispose();
  expect(Array.from(labels, (label) => model.classes[Number(label)])).toEqual(expected.map(({ label }) => label));
});

test('a column that was complete in training refuses a gap everywhere, and a boolean another number', async () => {
  const model = await loadModel(models.kernel);
  const row = { heat: 1, mode: 'eco', door: true, flow: null };
  await expect(predictAll(model, write('gap.csv', [row]))).rejects.toThrow(/column "flow": the value is missing/);
  expect(() => model.predict([1, 1, 1, NaN])).toThrow(/"flow" is NaN/);
  expect(serve(model, [row])).toEqual({ results: [], log: [expect.stringMatching(/"flow" is null/)] });
  expect(serve(model, [{ ...row, flow: 0, door: 2 }]).log).toEqual([expect.stringMatching(/"door" is 2; send true/)]);
});

test('a value that stood for a gap in training is one in later files and in messages', async () => {
  const marked = (rows) => rows.map((row) => ({ ...row, heat: row.heat ?? -200 }));
  const options = { method: 'lstsvm', tune: false, missing: ['-200'] };
  const model = await loadModel((await trainHere(write('marked.csv', marked(readings(300, 1))), options)).bytes);
  const expected = await predictAll(model, files.fresh);
  expect(fresh.some(({ heat }) => heat === null)).toBe(true);
  expect(await predictAll(model, write('fresh-marked.csv', marked(fresh)))).toEqual(expected);
  expect(serve(model, marked(fresh)).results).toEqual(expected);
  expect(serve(model, [{ ...fresh[0], flow: -200 }])).toEqual({
    results: [],
    log: [expect.stringMatching(/"flow" is -200/)],
  });
});
