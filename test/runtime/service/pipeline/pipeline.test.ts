import { afterEach, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { Warnings } from '../../../../runtime/base/warnings.ts';
import { loadModel } from '../../../../runtime/model/model.ts';
import { Routes } from '../../../../runtime/mqtt/topics.ts';
import { createCounters } from '../../../../runtime/service/monitor/counters.ts';
import { Pipeline } from '../../../../runtime/service/pipeline/pipeline.ts';
import { decodeArtifact, encodeArtifact } from '../../../../schemas/codec.ts';
import { predict } from '../../../../trainer/api/predict.ts';
import { loadTrainingSet, readExamples } from '../../../../trainer/data/dataset/load.ts';
import { scratch } from '../../../support/command.ts';
import { filesFor, trainHere } from '../../../support/every-method.ts';
import { readings, writeCsv } from '../../../support/live.ts';

const path = scratch();
const WINDOW = { window: 8, hop: 4 };
const QUICK = { kernel: 'linear', tune: false };
const CALM = { a: 0, b: 0 };
const ROUGH = { a: 2, b: 2 };
const models = {};

beforeAll(async () => {
  const data = writeCsv(path('train.csv'), readings(400));
  const make = async (file, options) => loadModel((await trainHere(file, { ...QUICK, ...options })).bytes);
  models.windows = await make(data, { method: 'lstsvm', ...WINDOW });
  models.rows = await make(data, { method: 'lstsvm' });
  models.regress = await make(filesFor('regress', path)[0], { task: 'regress' });
  models.multilabel = await make(filesFor('multilabel', path)[0], { task: 'multilabel' });
});
beforeEach(() => void vi.useFakeTimers({ toFake: ['performance'] }));
afterEach(() => void vi.useRealTimers());

function start(model, more = {}) {
  const [results, sent, log, counters] = [[], [], [], createCounters()];
  const pipeline = new Pipeline(model, {
    routes: new Routes(['in/#'], 'out/{key}'),
    counters,
    warnings: new Warnings((line) => log.push(line)),
    publish: (_, result) => results.push(result),
    send: (topic, payload, retain) => sent.push({ topic, retain, config: payload && JSON.parse(payload) }),
    ...more,
  });
  const send = (content, topic = 'in/x', retained = false) =>
    pipeline.receive(topic, Buffer.from(typeof content === 'string' ? content : JSON.stringify(content)), retained);
  const wait = (seconds) => {
    vi.advanceTimersByTime(1000 * seconds);
    pipeline.sweep();
  };
  const sendEach = (rows) => {
    for (const row of rows) send(row);
  };
  return { pipeline, results, sent, log, counters, send, sendEach, wait };
}

const untimed = (rows) => rows.map(({ time, ...row }) => row);
const answers = (results) => results.map(({ key, model, ...answer }) => answer);
const duplicated = (rows) => rows.flatMap((row, i) => (i % 13 === 12 ? [row, ...rows.slice(i - 4, i + 1)] : [row]));
const disordered = (rows) => rows.map((_, i) => rows[i % 9 === 1 ? i + 1 : i % 9 === 2 ? i - 1 : i]);
const jittered = (rows) => rows.map((row, i) => ({ ...row, time: +(row.time + 0.03 * Math.sin(i * i)).toFixed(4) }));
const broken = (rows) =>
  rows.map((row, i) => ({ ...row, a: i === 77 ? null : row.a, time: i === 50 ? 4e9 : row.time - (i > 120 ? 500 : 0) }));
const messy = duplicated(disordered(broken(jittered(readings(240, 2)))));

async function predictions(model, rows) {
  const all = [];
  for await (const prediction of predict(model, writeCsv(path('live.csv'), rows))) all.push(prediction);
  return all;
}

describe('time', () => {
  test('evaluate, predict and the pipeline cut the same windows from a messy stream', async () => {
    const rows = messy.map((row) => ({ ...row, label: 'calm' }));
    const expected = await predictions(models.windows, rows);
    expect(expected.length).toBeGreaterThan(50);
    const evaluated = [];
    await readExamples([path('live.csv')], models.windows.artifact, (window) =>
      evaluated.push(models.windows.predict(window)),
    );
    expect(evaluated).toEqual(untimed(expected));
    for (const batch of [1, 7]) {
      const { send, wait, results } = start(models.windows);
      for (let at = 0; at < rows.length; at += batch) send(rows.slice(at, at + batch));
      wait(3);
      expect(answers(results)).toEqual(expected);
    }
  });

  test.each([
    ['even', readings(400)],
    ['jittery', jittered(readings(400))],
  ])('duplicates and disorder change nothing in training on %s data', async (_, rows) => {
    const warnings = [];
    const load = async (list) =>
      (await loadTrainingSet([writeCsv(path('t.csv'), list)], { ...WINDOW, onWarning: (text) => warnings.push(text) }))
        .dataset;
    const clean = await load(rows);
    expect(clean.count).toBeGreaterThan(75);
    expect(await load(duplicated(disordered(rows)))).toEqual(clean);
    expect(warnings).toEqual([expect.stringMatching(/150 rows with the time and values of an earlier one.*line 15/)]);
  });

  test('a counter in milliseconds is the same clock as seconds from a decoder', async () => {
    const rows = readings(400).map(({ time, ...row }) => ({ time_ms: Math.round(1000 * time), ...row }));
    const { bytes } = await trainHere(writeCsv(path('ms.csv'), rows), { method: 'lstsvm', ...QUICK, ...WINDOW });
    for (const payload of [undefined, { timeUnit: 'ms' }]) {
      const { sendEach, results } = start(await loadModel(bytes), { payload });
      sendEach(rows.slice(0, 40));
      expect(results).toHaveLength(9);
    }
  });

  test.each([
    ['a pause', 20, true, 1],
    ['a silence', 100, true, 0],
    ['a broker that is away', 100, false, 1],
  ])('without times, %s leaves so many windows', (_, seconds, listening, count) => {
    const { sendEach, wait, results } = start(models.windows, { isListening: () => listening });
    sendEach(Array(5).fill(CALM));
    wait(seconds);
    sendEach(Array(5).fill(CALM));
    expect(results).toHaveLength(count);
  });

  test('a device too slow for the model is reported', () => {
    const { sendEach, log } = start(models.windows);
    sendEach(readings(20).map((row, i) => ({ ...row, time: i })));
    expect(log.pop()).toMatch(/"x" sends a sample every 1 s, 10 times slower/);
    expect(log).toEqual([expect.stringMatching(/"x".*out of step.*every 0.1 s/)]);
  });

  test('idle keys are evicted', () => {
    const { pipeline, send, wait } = start(models.windows);
    send(CALM, 'in/idle');
    wait(3000);
    send(CALM, 'in/busy');
    expect(pipeline.keyCount).toBe(2);
    wait(1000);
    expect(pipeline.keyCount).toBe(1);
  });
});

describe('saved state', () => {
  test.each([
    ['with', messy],
    ['without', untimed(messy)],
  ])('%s times, restarts change no result', (_, rows) => {
    const settings = { results: { smooth: 3, onChange: true } };
    const steady = start(models.windows, settings);
    steady.sendEach(rows);
    const results = [];
    let saved = start(models.windows).pipeline.save();
    for (let at = 0; at < rows.length; at += 5) {
      vi.advanceTimersByTime(86_400_000);
      const run = start(models.windows, settings);
      expect(run.pipeline.restore(saved)).toBe(true);
      run.wait(0.01);
      run.sendEach(rows.slice(at, at + 5));
      results.push(...run.results);
      saved = run.pipeline.save();
    }
    expect(results.length).toBeGreaterThan(4);
    expect(untimed(results)).toEqual(untimed(steady.results));
  });

  test('is refused if it is damaged or of another kind of model', () => {
    const { pipeline, sendEach } = start(models.windows);
    sendEach(readings(5));
    const saved = pipeline.save();
    for (const bytes of [saved.subarray(0, -1), saved.with(90, saved[90] ^ 1), new Uint8Array(0)]) {
      expect(start(models.windows).pipeline.restore(bytes)).toBe(false);
    }
    expect(start(models.rows).pipeline.restore(saved)).toBe(false);
  });

  test("a retained reading is classified only as a key's first, also across a restart or an eviction", () => {
    const [first, second] = [start(models.rows), start(models.rows)];
    for (const _ of [1, 2]) first.send([CALM, ROUGH], 'in/x', true);
    second.pipeline.restore(first.pipeline.save());
    second.send(CALM, 'in/x', true);
    second.wait(3 * 86_400);
    second.send(CALM, 'in/x', true);
    expect([first.results.length, second.results.length, second.pipeline.keyCount]).toEqual([2, 0, 0]);
  });
});

test('the counters add up, and a payload that does not match is logged once', () => {
  const { send, wait, counters, log } = start(models.windows, { results: { onChange: true } });
  const rows = readings(32);
  send(rows, 'in/x', true);
  send(CALM, 'out/x');
  send(rows.slice(0, 12));
  send([...rows.slice(8, 14), { a: 1 }, { ...CALM, time: 'soon' }]);
  send([...rows.slice(14, 16), { ...CALM, time: 9e9 }, ...rows.slice(16)]);
  for (const _ of [1, 2, 3]) {
    send({ battery: 90 });
    wait(100);
  }
  expect(counters).toMatchObject({ received: 8, accepted: 3, refused: 3, ignored: 2 });
  expect(counters).toMatchObject({ readings: 42, samples: 33, duplicates: 4, rejected: 5, mistimed: 1 });
  expect(counters).toMatchObject({ predictions: 7, results: 1, unchanged: 6 });
  expect(log.filter((line) => line.includes('battery'))).toHaveLength(1);
});

describe('results', () => {
  test('are smoothed, and uncertain below the minimum confidence', () => {
    const { sendEach, results } = start(models.rows, { results: { smooth: 2, minConfidence: 0.7, onChange: true } });
    const [calm, rough] = [-1, 3].map((level) => ({ a: level, b: level }));
    sendEach([calm, calm, rough, rough, rough]);
    expect(results.map(({ label, uncertain }) => label ?? uncertain)).toEqual(['calm', true, 'rough']);
    expect(results[1]).not.toHaveProperty('label');
  });

  test('of regression go out once they have drifted from the last that did', () => {
    const { inputs } = models.regress;
    const rows = Array.from({ length: 50 }, (_, i) => Object.fromEntries(inputs.map((name) => [name, i / 200])));
    const all = start(models.regress);
    all.sendEach(rows);
    const some = start(models.regress, {
      results: { minChange: 9.5 * Math.abs(all.results[1].value - all.results[0].value) },
    });
    some.sendEach(rows);
    expect(untimed(some.results)).toEqual(untimed(all.results.filter((_, at) => at % 10 === 0)));
  });

  test('never share an arrival time or an id', () => {
    const runs = [1, 2].map(() => start(models.rows, { results: { ids: true } }));
    for (const { send } of runs) send(Array(200).fill(CALM));
    expect(new Set(runs[0].results.map(({ time }) => time)).size).toBe(200);
    expect(new Set(runs.flatMap(({ results }) => results.map(({ id }) => id))).size).toBe(400);
  });

  test('settings that cannot work are refused', () => {
    expect(() => start(models.regress, { results: { minConfidence: 0.5 } })).toThrow('only a classifier');
    expect(() => start(models.rows, { results: { minChange: 1 } })).toThrow('for regression');
    const routes = new Routes(['in/+'], 'out');
    expect(() => start(models.rows, { routes, results: { homeAssistant: true } })).toThrow('put {key} in --out');
  });
});

describe('Home Assistant', () => {
  test('gets safe and distinct ids, again when it starts, and then a result even if nothing changed', () => {
    const settings = { statusTopic: 'status', results: { homeAssistant: true, onChange: true } };
    const { pipeline, send, wait, sent, results } = start(models.rows, settings);
    for (const key of ['a b', 'a/b', 'a b']) send(CALM, `in/${key}`);
    const first = sent.splice(0);
    expect(new Set(first.map(({ config }) => config.unique_id)).size).toBe(6);
    for (const { topic, retain, config } of first) {
      expect(topic).toMatch(/^homeassistant\/(binary_)?sensor\/[\w-]+\/[\w-]+\/config$/);
      expect([retain, config.state_topic, config.availability[0].topic]).toEqual([
        true,
        `out/${config.device.name}`,
        'status',
      ]);
    }
    for (const word of ['offline', 'online']) pipeline.receiveExtra(pipeline.extraTopics[0], Buffer.from(word));
    expect(sent).toEqual(first);
    wait(4);
    for (const _ of [1, 2]) send(CALM, 'in/a b');
    expect(results).toHaveLength(3);
  });

  test("keeps a label's name text, and loses the entities that a new model lacks", async () => {
    const artifact = decodeArtifact(models.multilabel.bytes);
    artifact.classes[0] = "é' }}{{ 1";
    const { pipeline, send, sent } = start(await loadModel(encodeArtifact(artifact)), {
      results: { homeAssistant: 'ha' },
    });
    send(Object.fromEntries(artifact.inputs.map((name) => [name, 0])));
    const [{ topic, config }] = sent.splice(0);
    expect(config.value_template).toMatch(
      /^\{\{ 'ON' if '\\U000000e9\\U00000027 [\\\w]+ 1' in value_json.labels else 'OFF' \}\}$/,
    );
    pipeline.swap(models.multilabel);
    expect(sent.filter(({ config }) => config === '')).toEqual([{ topic, retain: true, config: '' }]);
    expect(sent.map(({ config }) => config.name)).toContain(models.multilabel.classes[0]);
  });
});
