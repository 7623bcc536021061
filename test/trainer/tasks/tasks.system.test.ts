import { describe, expect, test } from 'vitest';
import { loadModel } from '../../../runtime/index.ts';
import { UsageError } from '../../../schemas/errors.ts';
import { evaluate, train } from '../../../trainer/index.ts';
import { startAedes } from '../../support/broker.ts';
import { jsonLines, scratch, succeed, twinedge } from '../../support/command.ts';
import { listen, predictionOf, startRun, writeCsv } from '../../support/live.ts';
import { curve, labelSets, lineClusters, roundClusters, writeTaskTable } from '../../support/task-tables.ts';

const path = scratch();
const write = (name: string, table) => writeTaskTable(path(`${name}.csv`), table);

/** Simulated vibration at 10 Hz, in three regimes of 160 samples. */
const samples = Array.from({ length: 480 }, (_, i) => {
  const regime = Math.floor(i / 160);
  const a = Number((regime + (1 + regime) * Math.sin(1.3 * i) + 0.1 * Math.sin(i * i)).toFixed(3));
  return { time: i / 10, a, regime };
});

test.each([
  ['labels', ({ regime }) => ({ y_On: regime > 0, y_fast: regime > 1 }), [], 'Hamming loss', { hammingLoss: 0 }],
  ['value', ({ regime }) => ({ rpm: 900 * regime }), ['--task', 'regress'], 'RMSE', { r2: expect.closeTo(1, 2) }],
  [
    'cluster',
    ({ regime }) => ({ label: regime }),
    ['--task', 'cluster', '--param', 'k=3'],
    'likelihood gain',
    { nmi: expect.toSatisfy((nmi) => nmi > 0.8) },
  ],
])('windows give %s through train, evaluate, predict and run', async (field, targetsOf, flags, metric, figures) => {
  const data = writeCsv(
    path(`${field}.csv`),
    samples.map(({ time, a, regime }) => ({ time, a, ...targetsOf({ regime }) })),
  );
  const model = path(field);
  const trained = await twinedge('train', data, '-o', model, '--window', '16', '--kernel', 'linear', ...flags);
  expect(trained.stderr).toContain(`best ${metric} `);
  expect(trained.stdout).toMatch(new RegExp(`validation +[-\\d.e]+ ${metric} \\(blocks\\)`));
  expect(JSON.parse(await succeed('evaluate', model, data, '--json'))).toMatchObject({ count: 30, ...figures });

  const predictions = jsonLines(await succeed('predict', model, data)).map(predictionOf);
  expect(Object.keys(predictions[0])).toEqual([field, 'novel']);
  expect(predictions.at(-1)[field]).toEqual(
    { labels: ['y_On', 'y_fast'], value: expect.closeTo(1800, -2), cluster: 2 }[field],
  );
  const { url } = await startAedes();
  await startRun(model, url, '--topic', 'in/+');
  const client = await listen(url);
  await client.send('in/pump', samples);
  expect((await client.take(30)).map(predictionOf)).toEqual(predictions);
});

describe.each([
  ['multilabel', labelSets, {}, ({ microF1 }) => microF1],
  ['regress', curve, {}, ({ r2 }) => r2],
  ['cluster', roundClusters, { k: 3 }, ({ adjustedRandIndex }) => adjustedRandIndex],
])('%s', (task, simulate, params, merit) => {
  test('tuning gives a good model that knows novelty, the same on one thread as on two', async () => {
    const data = write(task, simulate({ count: 90, columns: 2 }));
    const { bytes, leaderboard } = await train(data, { task, params, threads: 2 });
    expect((await train(data, { task, params, threads: 1 })).bytes).toEqual(bytes);
    const scores = leaderboard.map(({ score }) => (task === 'cluster' ? -score : score));
    expect(scores.length).toBeGreaterThan(1);
    expect(scores).toEqual(scores.toSorted((a, b) => a - b));
    const fresh = await evaluate(bytes, write('fresh', simulate({ columns: 2, seed: 2 })), { task });
    expect(merit(fresh)).toBeGreaterThan(0.85);
    expect(fresh.novelShare).toBeLessThan(0.2);
    expect((await loadModel(bytes)).predict([40, 40]).novel).toBe(true);
  });

  test('a budget prunes the idle columns', async () => {
    const table = simulate({ columns: 2 });
    const idle = curve({ count: table.rows.length, columns: 30, seed: 3 }).rows;
    // Without labels, only repetition tells a useful column from noise.
    const extra = (row, i) => idle[i].map((noise, j) => (task === 'cluster' ? row[j % 2] + noise : noise));
    const data = write('wide', { ...table, rows: table.rows.map((row, i) => [...row, ...extra(row, i)]) });
    const { bytes, summary } = await train(data, { task, params, tune: false, maxSize: 1200, threads: 1 });
    expect(bytes.length).toBeLessThanOrEqual(1200);
    expect(summary.compression).toContain('pruned');
    expect(merit(await evaluate(bytes, data))).toBeGreaterThan(0.6);
  });
});

test('a target of any scale and offset is fitted alike, in f16', async () => {
  const errors = [];
  for (const [scale, offset] of [
    [1, 0],
    [1e-20, 0],
    [1e12, -3e13],
    [1, 1.7e9],
  ]) {
    const data = write('units', curve({ scale, offset }));
    const options = { method: 'lstpsvr', kernel: 'rbf', params: { centres: 40 }, precision: 'f16', tune: false };
    const { bytes, summary } = await train(data, { ...options, threads: 1 });
    expect(summary.precision).toBe('f16');
    errors.push((await evaluate(bytes, data, { task: 'regress' })).rmse / scale);
  }
  expect(errors[0]).toBeLessThan(0.4);
  for (const error of errors) expect(error).toBeCloseTo(errors[0], 2);
});

test('tuning finds flat clusters, and never looks at the labels', async () => {
  const table = lineClusters();
  const options = { method: 'ramp-twsvc', kernel: 'linear', params: { k: 3 }, threads: 1 };
  const { bytes, summary } = await train(write('lines', table), options);
  expect(summary.params.init).toBe('planes');
  expect((await evaluate(bytes, path('lines.csv'))).adjustedRandIndex).toBeGreaterThan(0.8);
  const relabelled = { ...table, targets: { label: table.targets.label.toSorted() } };
  expect((await train(write('relabelled', relabelled), options)).bytes).toEqual(bytes);
  expect(await evaluate(bytes, write('bare', { ...table, targets: {} }))).toMatchObject({ count: 150, labelled: 0 });
});

test.each([
  [{ task: 'regress', method: 'lstsvm' }, /--task classify, not regress/],
  [{ task: 'rank' }, /--task must be one of/],
  [{ task: 'cluster' }, /--param k=3/],
  [{ task: 'cluster', params: { k: 2 }, basis: 'learned' }, /needs labels/],
  [{ balanced: true }, /--balanced is for classes/],
  [{ kernel: 'rbf', params: { ridge: 0 }, tune: false }, /ridge above 0/],
])('%j is a wrong call', async (options, message) => {
  const error = await train(write('wrong', curve({ count: 30 })), options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message).toMatch(message);
});

test('targets that never vary are refused', async () => {
  await expect(train(write('flat', curve({ scale: 0 })), { task: 'regress' })).rejects.toThrow(/0 in every example/);
});
