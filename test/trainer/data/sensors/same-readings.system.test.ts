// Files, logs and messages share one way from records to readings, so the same simulated samples give the same results.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { serve } from '../../../../runtime/service/serve.ts';
import { predict } from '../../../../trainer/api/predict.ts';
import { train } from '../../../../trainer/api/train.ts';
import { startAedes } from '../../../support/broker.ts';
import { scratch } from '../../../support/command.ts';
import { listen, until } from '../../../support/live.ts';
import { startRecording } from '../../record/recording.ts';

const path = scratch();
const START = 1_790_000_000_000;
const SECONDS = 6;
const QUICK = { method: 'lstsvm', kernel: 'linear', tune: false, threads: 1, window: 8 };
let folders = 0;

const setups = fc.record({
  steps: fc.constantFrom([20, 20], [20, 40], [50, 20], [25, 100], [40, 30]),
  offset: fc.integer({ min: 0, max: 60 }),
  phase: fc.integer({ min: 0, max: 100 }),
  batch: fc.constantFrom(1, 3, 10),
});

/** Each sensor's samples, calm and then rough. */
function simulate({ steps, offset, phase }) {
  return ['acc', 'gyro'].map((sensor, at) =>
    Array.from({ length: (1000 * SECONDS) / steps[at] }, (_, i) => {
      const ms = at * offset + i * steps[at];
      const size = ms < 500 * SECONDS ? 1 : 2;
      const wave = (step) => Number((size * Math.sin(step * i + phase + at)).toFixed(3));
      return { sensor, time: START + ms, x: wave(1.3), y: wave(0.7), label: size === 1 ? 'calm' : 'rough' };
    }),
  );
}

const inOrder = (sensors) => sensors.flat().sort((a, b) => a.time - b.time);
const csv = (header, rows) => `${[header, ...rows].join('\n')}\n`;
const long = (rows) =>
  csv(
    'time,sensor,x,y,label',
    rows.map((row) => [row.time, row.sensor, row.x, row.y, row.label]),
  );

function writeLayouts(sensors): Record<string, string> {
  const folder = path(`${++folders}`);
  mkdirSync(`${folder}/files`, { recursive: true });
  for (const rows of sensors)
    writeFileSync(
      `${folder}/files/${rows[0].sensor}.csv`,
      csv(
        'time,x,y,label',
        rows.map((row) => [row.time, row.x, row.y, row.label]),
      ),
    );
  const all = inOrder(sensors);
  const texts = {
    'interleaved.csv': long(all),
    'stacked.csv': long(sensors.flat()),
    'sparse.csv': csv(
      'time,acc.x,acc.y,gyro.x,gyro.y,label',
      all.map(({ sensor, time, x, y, label }) =>
        sensor === 'acc' ? [time, x, y, '', '', label] : [time, '', '', x, y, label],
      ),
    ),
    'lines.jsonl': all.map(({ sensor, x, y, ...row }) => JSON.stringify({ ...row, [sensor]: { x, y } })).join('\n'),
    'topics.log': all.map(({ sensor, ...row }) => `site/d1/${sensor} ${JSON.stringify(row)}`).join('\n'),
  };
  for (const [name, text] of Object.entries(texts)) writeFileSync(`${folder}/${name}`, text);
  return Object.fromEntries(['files', ...Object.keys(texts)].map((name) => [name, `${folder}/${name}`]));
}

const answerOf = ({ label, confidence, time }) => ({ label, confidence, time });

async function answers(model, data) {
  const all = [];
  for await (const answer of predict(model, data)) all.push(answerOf(answer));
  return all;
}

/** Each sensor's batches, in the order in which they would be complete. */
function messagesOf(sensors, batch) {
  const batches = sensors.flatMap((rows) =>
    rows.flatMap((_, at) => (at % batch === 0 ? [rows.slice(at, at + batch)] : [])),
  );
  return batches.sort((a, b) => a.at(-1).time - b.at(-1).time);
}

test('every layout trains the same model and gives the same answers, which are those of live messages', async () => {
  const { url: broker } = await startAedes();
  const { send, messages } = await listen(broker);
  await fc.assert(
    fc.asyncProperty(setups, async (setup) => {
      const sensors = simulate(setup);
      const layouts = writeLayouts(sensors);
      const model = path(`${folders}.msgpack`);
      const { summary } = await train(layouts.files, { ...QUICK, output: model });
      expect(summary.inputs).toEqual(['acc.x', 'acc.y', 'gyro.x', 'gyro.y']);
      const expected = await answers(model, layouts.files);
      expect(expected.length).toBeGreaterThan(15);
      for (const [name, data] of Object.entries(layouts)) {
        expect(await answers(model, data), name).toEqual(expected);
        await train(data, { ...QUICK, output: path('other.msgpack') });
        expect(await answers(path('other.msgpack'), layouts.files), `trained on ${name}`).toEqual(expected);
      }

      messages.length = 0;
      const lines = [];
      const service = await serve({ model, broker, topics: ['in/#'], status: false, log: (line) => lines.push(line) });
      try {
        await until(() => expect(lines.join()).toContain('ready'));
        const sending = messagesOf(sensors, setup.batch).flatMap((rows) => [
          send(
            `in/topics/${rows[0].sensor}`,
            rows.map(({ time, x, y }) => ({ time, x, y })),
          ),
          send('in/field', rows),
        ]);
        await Promise.all(sending);
        for (const key of ['topics', 'field']) {
          const own = () => messages.filter(({ body }) => body.key === key).map(({ body }) => answerOf(body));
          // The last windows wait some seconds for samples that might still come. One run sees them out.
          await until(() => expect(own().length).toBeGreaterThanOrEqual(expected.length - (folders > 1 ? 3 : 0)));
          expect(own(), key).toEqual(expected.slice(0, own().length));
        }
      } finally {
        await service.stop();
      }
    }),
    { seed: 13, numRuns: 6, endOnFailure: true },
  );
}, 120_000);

test('a recording of two topics keeps the sensors apart, can be added to, and trains as the files do', async () => {
  const sensors = simulate({ steps: [20, 40], offset: 7, phase: 0 });
  const { url: broker } = await startAedes();
  const { send } = await listen(broker);
  const output = path('recorded.csv');
  for (const label of ['calm', 'rough']) {
    const rows = inOrder(sensors).filter((row) => row.label === label);
    const { done, lines } = await startRecording({ broker, topics: ['in/+/+'], output, label, count: rows.length });
    await send('in/d1/acc', { time: START - 1, x: 'bad', y: 0 });
    await send('in/d1/battery', { level: 3 });
    for (const { sensor, time, x, y } of rows) await send(`in/d1/${sensor}`, { time, x, y });
    expect(await done).toMatchObject({ rows: rows.length, rejected: 1, ignored: 1 });
    expect(lines.join()).toContain('left out ["level"]');
  }
  expect(readFileSync(output, 'utf8')).toMatch(
    /^recording,device,time,acc.y,acc.x,gyro.x,gyro.y,label\n.*,d1,\d+,[-\d.]+,[-\d.]+,,,calm\n/,
  );
  const { summary } = await train(output, QUICK);
  expect(summary.readings).toMatchObject({ sensors: [{ name: 'acc' }, { name: 'gyro' }], lead: 0 });
  expect(summary.window.period).toBe(0.02);
}, 30_000);
