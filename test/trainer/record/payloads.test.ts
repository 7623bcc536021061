import { pack } from 'msgpackr';
import { expect, onTestFinished, test } from 'vitest';
import { serve } from '../../../runtime/service/serve.ts';
import { loadTrainingSet } from '../../../trainer/data/dataset/load.ts';
import { sparkplug } from '../../runtime/payloads/decoding.ts';
import { startAedes } from '../../support/broker.ts';
import { scratch } from '../../support/command.ts';
import { trainHere } from '../../support/every-method.ts';
import { listen, readings } from '../../support/live.ts';
import { startRecording } from './recording.ts';

const path = scratch();
const WINDOW = 4;
const EPOCH = 1_750_000_000;
const calm = readings(40);
const rough = readings(80).slice(40);
const ms = (time) => Math.round(1000 * time);
const each = (shape) => (rows) => rows.map((row) => ['s/pump', shape(row)]);
const whole = (shape) => (rows) => [['s/pump', shape(rows)]];
const column = (rows, name) => rows.map((row) => row[name]);
const metrics = (row) =>
  ['a', 'b'].map((name, alias) => ({ name: `Pump/${name}`, alias, type: 10, double: row[name] }));

// Each has the messages for some rows, and the time column and inputs that the model must end up with.
const FAMILIES = {
  'JSON without a time': { messages: each(({ a, b }) => ({ a, b })) },
  'nested JSON with an epoch': {
    messages: each(({ time, a, b }) => ({ ts: ms(EPOCH + time), acc: [a, b] })),
    time: 'ts',
    inputs: ['acc.0', 'acc.1'],
  },
  'mapped fields and a counter': {
    payload: { fields: { a: 'v.first', b: 'v.second' }, time: 'millis' },
    messages: each(({ time, a, b }) => ({ millis: ms(time), v: { first: a, second: b, third: 1 } })),
    time: 'time_ms',
  },
  'MessagePack with dates': {
    payload: { format: 'msgpack' },
    messages: each(({ time, a, b }) => pack({ Timestamp: new Date(ms(EPOCH + time)).toISOString(), a, b })),
    time: 'Timestamp',
  },
  'a batch of channels': {
    messages: whole((rows) => ({ time_ms: ms(rows[0].time), rate: 10, a: column(rows, 'a'), b: column(rows, 'b') })),
    time: 'time_ms',
  },
  'a batch of rows with only a rate': {
    messages: whole((rows) => ({ rate: 10, battery: 90, samples: rows.map(({ a, b }) => ({ a, b })) })),
    time: 'time',
  },
  'rows of arrays': {
    payload: { rows: 'data', columns: ['time', 'a', '', 'b'], timeUnit: 'ms' },
    messages: whole((rows) => ({ data: rows.map(({ time, a, b }) => [ms(time), a, 0, b]) })),
    time: 'time',
  },
  'CSV with a header': {
    payload: { format: 'csv' },
    messages: (rows) => [['s/pump', 'time;a;b'], ...each(({ time, a, b }) => `${time};${a};${b}`)(rows)],
    time: 'time',
  },
  SenML: {
    payload: { format: 'senml' },
    messages: each(({ time, a, b }) => [
      { bn: 'urn:dev:1:', bt: EPOCH + time, n: 'a', v: a },
      { n: 'b', v: b },
    ]),
    time: 'time',
  },
  Sparkplug: {
    topics: ['spBv1.0/site/#'],
    payload: { format: 'sparkplug' },
    messages: (rows) => [
      ['spBv1.0/site/NBIRTH/pump', sparkplug([{ name: 'bdSeq', type: 4, long: 0 }, ...metrics(rows[0])])],
      ...rows.map((row) => [
        'spBv1.0/site/NDATA/pump',
        sparkplug(
          metrics(row).map(({ name, ...rest }) => rest),
          { time: ms(EPOCH + row.time) },
        ),
      ]),
    ],
    time: 'time',
  },
  'one value a topic': {
    topics: ['s/#'],
    payload: { format: 'value' },
    named: ['a', 'b'],
    messages: (rows) => rows.flatMap((row) => ['a', 'b'].map((name) => [`s/pump/${name}`, String(row[name])])),
  },
};

test.each(Object.entries(FAMILIES))('%s is recorded, trained on and served', async (name, family) => {
  const { topics = ['s/+'], payload, messages, named, time, inputs = ['a', 'b'] } = family;
  const { url: broker } = await startAedes();
  const peer = await listen(broker);
  const play = (rows) => Promise.all(messages(rows).map(([topic, content]) => peer.send(topic, content)));
  const [output, model] = ['csv', 'msgpack'].map((ending) => path(`${name}.${ending}`));
  for (const [label, rows] of Object.entries({ calm, rough })) {
    const { done } = await startRecording({ broker, topics, payload, inputs: named, output, label, count: 40 });
    await play(rows);
    expect(await done).toMatchObject({ rows: 40, rejected: 0 });
  }
  const { layout } = (await loadTrainingSet([output], { window: WINDOW })).dataset;
  expect(layout).toMatchObject({ inputs, roles: { label: ['label'], time, recording: 'recording', group: 'device' } });
  expect(layout.stream.window.period).toBe(time && 0.1);

  await trainHere(output, { output: model, window: WINDOW, method: 'lstsvm', kernel: 'linear', tune: false });
  const service = await serve({ model, broker, topics, payload, log() {} });
  onTestFinished(service.stop);
  await service.ready;
  await play(rough.slice(0, 2 * WINDOW));
  expect(await peer.take(2)).toMatchObject([{ label: 'rough' }, { label: 'rough' }]);
});

test.each([
  ['json', '[1, 2]', '--columns'],
  ['csv', '1,2', '--columns'],
  ['sparkplug', sparkplug([{ alias: 1, double: 1 }]), '--inputs'],
])('%s without names says which flag gives them', async (format, content, flag) => {
  const { url: broker } = await startAedes();
  const options = { broker, topics: ['#'], payload: { format }, output: path('unnamed.csv'), label: 'a' };
  const { logged, stop } = await startRecording(options);
  await (await listen(broker)).send('spBv1.0/site/NDATA/pump', content);
  await logged(flag);
  expect(await stop()).toMatchObject({ rows: 0, rejected: 1 });
});
