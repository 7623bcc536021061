import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { MixCheck } from '../../../runtime/readings/mix-check.ts';
import { RateCheck } from '../../../runtime/readings/rate-check.ts';
import { MAX_WAITING, startJoin, TimeJoin } from '../../../runtime/readings/time-join.ts';
import { bytesOf, decoding } from '../payloads/decoding.ts';

const INPUTS = ['acc.x', 'gyro.x'];
const sensors = [
  { name: 'acc', inputs: [0] },
  { name: 'gyro', inputs: [1] },
];
const joining = (config = undefined, rules = {}) =>
  decoding(config, INPUTS, { readings: { sensors, lead: 0, maxAge: 1, ...rules } });
const valuesOf = (calls) => calls.flatMap((call) => (call.values ? [[call.key, ...call.values].join()] : []));

test('in any order of arrival, a reading has the last value of each sensor up to its time', () => {
  const times = fc.uniqueArray(fc.nat(900), { minLength: 1 }).map((all) => all.map((ms) => ms / 1000).sort());
  fc.assert(
    fc.property(times, times, fc.infiniteStream(fc.boolean()), (leading, other, coin) => {
      const readings = [];
      const join = new TimeJoin({ lead: 0 }, startJoin(2), (_, values) => readings.push(values));
      const left = [[...leading], [...other]];
      while (left[0].length + left[1].length > 0) {
        const sensor = left[0].length > 0 && (left[1].length === 0 || coin.next().value) ? 0 : 1;
        // A sensor's first two samples come together, which shows its pace.
        const count = left[sensor].length === [leading, other][sensor].length ? 2 : 1;
        for (const time of left[sensor].splice(0, count)) join.push(sensor, time, time);
      }
      join.flush();
      expect(readings).toEqual(leading.map((time) => [time, other.findLast((own) => own <= time)]));
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('a sensor that never comes holds back only so many samples', () => {
  const state = startJoin(2);
  const join = new TimeJoin({ lead: 0 }, state, () => {});
  for (let i = 0; i < 2 * MAX_WAITING; i++) join.push(0, i / 1e6, i);
  expect(state.tracks[0].waiting.length).toBeLessThanOrEqual(MAX_WAITING);
});

test.each([
  [
    'a level of the topic',
    undefined,
    [
      ['d/gyro', { t: 1, x: 5 }],
      ['d/acc', { t: 1, x: 2 }],
    ],
    'd',
  ],
  [
    'another word for it',
    undefined,
    [
      ['d/Gyroscope', { t: 1, x: 5 }],
      ['d/accel', { t: 1, x: 2 }],
    ],
    'd',
  ],
  [
    'a field',
    undefined,
    [
      [
        'd',
        [
          { t: 1, name: 'gyro', x: 5 },
          { t: 1, name: 'acc', x: 2 },
        ],
      ],
    ],
    'd',
  ],
  ['a list', undefined, [['d', { gyro: [{ t: 1, x: 5 }], acc: [{ t: 1, x: 2 }] }]], 'd'],
  [
    'a nest',
    undefined,
    [
      ['d', { t: 1, gyro: { x: 5 } }],
      ['d', { t: 1, acc: { x: 2 } }],
    ],
    'd',
  ],
  [
    'turns, without times',
    undefined,
    [
      ['d/acc', { x: 2 }],
      ['d/gyro', { x: 5 }],
    ],
    'd',
  ],
  [
    'a topic, with one --field for both',
    { fields: { 'acc.x': 'u', 'gyro.x': 'u' } },
    [
      ['d/gyro', { t: 1, u: 5 }],
      ['d/acc', { t: 1, u: 2 }],
    ],
    'd',
  ],
  [
    'a field, beside a key',
    { keyField: 'id', splitBy: 's' },
    [
      [
        'd',
        [
          { id: 7, t: 1, s: 'gyro', x: 5 },
          { id: 7, t: 1, s: 'acc', x: 2 },
        ],
      ],
    ],
    '7',
  ],
  ['a measurement', { format: 'influx' }, [['d', 'gyro x=5 1790000000\nacc x=2 1790000000']], 'd'],
])('sensors are told apart by %s', (_, config, messages, key) => {
  const { send } = joining(config);
  expect(valuesOf(messages.flatMap(([topic, content]) => send(content, topic)))).toEqual([`${key},2,5`]);
});

test('waiting samples outlast a restart, are given once the device is quiet, and a stale value is refused', () => {
  vi.useFakeTimers();
  const first = joining();
  first.send(
    [-0.1, 0].map((t) => ({ t, x: 5 })),
    'd/gyro',
  );
  expect(
    valuesOf(
      first.send(
        [0.5, 2].map((t) => ({ t, x: t })),
        'd/acc',
      ),
    ),
  ).toEqual([]);
  const { decoder } = joining();
  decoder.restore(structuredClone(first.decoder.save()));
  const calls = [];
  const sink = {
    sample: (values) => calls.push([...values]),
    reject: (_, explain) => calls.push(explain()),
    ignore() {},
  };
  decoder.sweep(sink);
  expect(calls).toEqual([]);
  vi.advanceTimersByTime(3000);
  decoder.sweep(sink);
  vi.useRealTimers();
  expect(calls).toEqual([[0.5, 5], expect.stringMatching(/"gyro.x" has no value from the last 1 s/)]);
});

test('changes are held, and read at the ticks of a clock', () => {
  const { send } = joining(undefined, { lead: undefined, maxAge: undefined, period: 30 });
  send({ t: 0, 'acc.x': 1, 'gyro.x': 5 });
  expect(valuesOf(send({ t: 100, 'acc.x': 2, 'gyro.x': 5 }))).toEqual(Array(3).fill('one,1,5'));
});

test.each([
  [[{ id: 1 }, { id: 2 }, { id: 1 }], /--key-field "id"/],
  [[{ payload: ['acc', 'gyro', 'acc'].map((name) => ({ name, values: { x: 1 } })) }], /--split-by "name"/],
  [[{ id: 1 }, { id: 2 }, { id: 3 }, { id: 3 }], /^$/],
  [[1, 2].map(() => ({ gateways: [{ id: 1 }, { id: 2 }] })), /^$/],
])('a field that takes turns is reported: %j', (messages, said) => {
  const check = new MixCheck({}, ['x'], {});
  expect(messages.map((content) => check.hear('t', bytesOf(content)) ?? '').join('')).toMatch(said);
});

test.each([
  [0.02, undefined],
  [0.03, undefined],
  [0.1, /5 times slower.*check the sensor's rate/],
  [0.00002, /1000 times faster.*--time-unit/],
])('a step of %d s against one of 0.02 s', (step, said) => {
  const check = new RateCheck({ period: 0.02, tolerance: 0.002 });
  for (let i = 0; !check.isDone; i++) check.add(i * step);
  expect(check.verdict()).toEqual(said && expect.stringMatching(said));
});

test('series are joined from a value a topic, from whole messages, and by the clock while nothing changes', () => {
  vi.useFakeTimers();
  const series = ['power', 'voltage'].map((name, at) => ({ name, inputs: [at] }));
  const open = (config, rule) => decoding(config, ['power', 'voltage'], { readings: { sensors: series, ...rule } });
  const bare = open({ format: 'value' }, { lead: 0, maxAge: 100 });
  const calls = [1, 2].flatMap((round) => {
    vi.advanceTimersByTime(10_000);
    return [...bare.send(`${round}`, 'plug/power'), ...bare.send(`23${round}`, 'plug/voltage')];
  });
  expect(valuesOf(calls)).toEqual(['plug,1,231', 'plug,2,232']);
  expect(valuesOf(open(undefined, { lead: 0 }).send({ power: 1, voltage: 230 }))).toEqual(['one,1,230']);

  const held = open({ format: 'value' }, { period: 30 });
  const first = [...held.send('1', 'plug/power'), ...held.send('230', 'plug/voltage')];
  let ticks = valuesOf(first).length;
  vi.advanceTimersByTime(95_000);
  held.decoder.sweep({ sample: () => ticks++, reject() {}, ignore() {} });
  vi.useRealTimers();
  expect(ticks).toBe(4);
});
