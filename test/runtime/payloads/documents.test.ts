import { encode } from '@msgpack/msgpack';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { decoding } from './decoding.ts';

afterEach(() => vi.useRealTimers());
const like = (pattern: RegExp) => expect.stringMatching(pattern);

describe.each([
  ['json', JSON.stringify],
  ['msgpack', encode],
])('%s', (format, write) => {
  const read = (content, config = {}, inputs = undefined, topic = undefined) =>
    decoding({ format, ...config }, inputs).send(write(content), topic);

  test('fields are read by name, as numbers, texts or switches', () => {
    expect(read({ x: { y: '[[["' }, b: ' -2.5e1', t: '2025-01-01', a: 0 })).toEqual([
      { values: [0, -25], time: '2025-01-01' },
    ]);
    expect(
      read([
        { a: true, b: false },
        { a: 'OFF', b: 'on' },
      ]),
    ).toEqual([{ values: [1, 0] }, { values: [0, 1] }]);
  });

  test.each([null, NaN, '', ' ', 'NaN', 'None', 'unavailable', '0x10', [], [1], {}, 1e39].map((b) => [b]))(
    '%j is no number',
    (b) => {
      expect(read({ a: 1, b })).toEqual([like(/^value: "b" is /)]);
    },
  );

  test('an input is found by its path, or by a name that occurs once', () => {
    const nest = { params: { t: 5, 'switch:0': { apower: 8 }, 'pm2.5': { mean: 3 } }, acc: [4, 6], co2: { co2: 7 } };
    const inputs = ['params.switch:0.apower', 'apower', 'pm2.5.mean', 'acc[1]', 'acc.0', 'co2'];
    expect(read(nest, {}, inputs)).toEqual([{ values: [8, 8, 3, 6, 4, 7], time: 5 }]);
    expect(read({ x: { a: 9 }, a: 1, y: { b: 2 } })).toEqual([{ values: [1, 2] }]);
  });

  test('a name that occurs twice is not guessed, and a map settles it', () => {
    const nest = { Time: '2025-03-01T10:00:00', 'DS18B20-1': { a: 1 }, 'DS18B20-2': { a: 2 }, b: 3 };
    expect(read(nest)).toEqual([like(/"a" could be "DS18B20-1.a" or "DS18B20-2.a"; choose one with --field/)]);
    expect(read(nest, { fields: { a: 'DS18B20-2.a' }, time: 'Time' })).toEqual([{ values: [2, 3], time: nest.Time }]);
  });

  test('a mismatch names the fields it has and those needed', () => {
    expect(read({ x: { y: 1 }, z: 2 })).toEqual([
      'foreign: "a" is missing; it has ["x.y","z"] and the model needs ["a","b"]',
    ]);
    expect(read({ a: 1, b: 2 }, { time: 'ts' })).toEqual([like(/^time: "ts" is missing/)]);
  });

  test('a bad row does not spoil its neighbours, nor borrow their values', () => {
    expect(read([{ a: 1, b: 2 }, { a: 3 }, 7, { a: 4, b: 5, t: 6 }])).toEqual([
      { values: [1, 2] },
      'field: "b" is missing; it has ["a"] and the model needs ["a","b"]',
      like(/^shape/),
      { values: [4, 5], time: 6 },
    ]);
  });

  test('rows may be arrays, and may stand in an envelope', () => {
    const config = { columns: ['t', 'b', '', 'a'], timeUnit: 'ms' };
    const sample = { values: [1, 2], time: 500, seconds: 0.5 };
    expect(read([500, 2, 'x', 1], config)).toEqual([sample]);
    expect(
      read(
        {
          d: {
            e: [
              [500, 2, 0, 1],
              [1, 2],
            ],
          },
        },
        { ...config, rows: 'd.e' },
      ),
    ).toEqual([sample, like(/2 values, not 4/)]);
    expect(read([1, 2])).toEqual([like(/^shape.*--columns/)]);
    expect(read([1, 2], { columns: ['a'] }, ['a'])).toEqual([{ values: [1] }, { values: [2] }]);
    expect(
      read({
        t: 10,
        rate: 2,
        samples: [
          { a: 1, b: 2 },
          { a: 3, b: 4 },
        ],
      }),
    ).toEqual([
      { values: [1, 2], time: 10, seconds: 10 },
      { values: [3, 4], time: 10.5, seconds: 10.5 },
    ]);
  });

  test('an array for each channel is spread at its rate', () => {
    const batch = { t: 1_700_000_000_000, fs: '4', acc: { a: [1, null, 3], b: [4, 5, 6] } };
    expect(read(batch, { rate: 'fs' })).toMatchObject([
      { values: [1, 4], seconds: 1_700_000_000 },
      like(/^value: "a" is null/),
      { values: [3, 6], seconds: 1_700_000_000.5 },
    ]);
    expect(read(batch, { rate: 2, batchTime: 'last' })[0].seconds).toBe(1_699_999_999);
    expect(read(batch)).toEqual([like(/^time.*--rate/)]);
    expect(read({ t: [7, 9], a: [1, 2], b: [3, 4] }).map(({ time }) => time)).toEqual([7, 9]);
    expect(read({ rate: 1, a: [1, 2], b: [3] })).toEqual([like(/arrays have \[2,1\] values/)]);
  });

  test('__proto__ and its kin are just names', () => {
    const inputs = ['__proto__', 'constructor'];
    expect(read(JSON.parse('{"__proto__":1,"constructor":2}'), {}, inputs)).toEqual([{ values: [1, 2] }]);
    expect(read({}, {}, inputs)).toEqual([like(/^foreign/)]);
    expect(read(JSON.parse('{"__proto__":{"a":1},"x":{"a":5},"b":2}'))).toEqual([like(/"__proto__.a" or "x.a"/)]);
  });

  test('size, nesting and batch length have limits', () => {
    const nested = (depth) => (depth ? { x: nested(depth - 1) } : { a: 1, b: 2 });
    expect(read(nested(31))).toEqual([{ values: [1, 2] }]);
    expect(read(nested(32))).toEqual([like(/^depth/)]);
    expect(read('x'.repeat(1 << 20))).toEqual([like(/^size/)]);
    expect(read(Array(131_073).fill({}))).toEqual([like(/^size: it has 131073 rows/)]);
  });
});

test('a byte-order mark and a closing NUL are passed over', () => {
  expect(decoding().send('\ufeff{"a":1,"b":2}\0')).toEqual([{ values: [1, 2] }]);
});

test("Zigbee2MQTT's own topics are no readings", () => {
  for (const rest of ['bridge/state', 'hall/lamp/set', 'lamp/get/state', 'lamp/availability']) {
    expect(decoding().send({ a: 1, b: 2 }, `zigbee2mqtt/${rest}`)).toEqual(['ignored']);
  }
  expect(decoding().send({ a: 1, b: 2 }, 'zigbee2mqtt/hall/settee')).toEqual([{ values: [1, 2] }]);
});

test('batches without a time follow one another, unless one is late', () => {
  vi.useFakeTimers({ now: 100_000 });
  const { send } = decoding({ rate: 2 });
  const after = (ms) => vi.advanceTimersByTime(ms) && send({ a: [1, 2], b: [3, 4] }).map(({ seconds }) => seconds);
  expect([0, 1400, 0, 11_000].map(after)).toEqual([
    [99, 99.5],
    [100, 100.5],
    [101, 101.5],
    [112, 112.5],
  ]);
});

test('partial updates are held for each topic', () => {
  const { send } = decoding({ hold: true });
  expect(send({ event: 1 })).toEqual([like(/^foreign/)]);
  expect(send({ s: { a: 1 } })).toEqual(['ignored']);
  expect(send({ s: { b: 9 } }, 'two')).toEqual(['ignored']);
  expect(send({ s: { a: 2 } })).toEqual(['field: "b" is missing; it has ["a"] and the model needs ["a","b"]']);
  expect(send({ s: { b: 3 }, t: 4 })).toEqual([{ values: [2, 3], time: 4 }]);
  expect(send({ s: { a: 5 } })).toEqual([{ values: [5, 3] }]);
  expect(send({ event: 1 })).toEqual(['ignored']);
  expect(send({ s: { b: null } })).toEqual([like(/^value/)]);
  expect(send({ s: { a: 6 } })).toEqual(['ignored']);
  expect(send({ other: { a: 7 }, s: { b: 1 } })).toEqual([like(/"a" could be "s.a" or "other.a"/)]);
});

test('MessagePack: a tiny message cannot claim a huge one, and times may be timestamps', () => {
  const { send } = decoding({ format: 'msgpack' });
  for (const code of ['dd', 'df', 'db', 'c6', 'c9']) {
    expect(send(Buffer.from(`${code}ffffffff`, 'hex'))).toEqual([like(/^syntax/)]);
  }
  for (const ms of [1_700_000_000_000, 1_700_000_000_250, -1500]) {
    expect(send(encode({ a: 1n, b: -2n, t: new Date(ms) }, { useBigInt64: true }))).toEqual([
      { values: [1, -2], time: ms / 1000 },
    ]);
  }
});

test("a batch's time counts in the unit of the training data", () => {
  const { send } = decoding({}, ['a'], { timeUnit: 0.001 });
  expect(send({ t: 5000, rate: 2, a: [1, 2] }).map(({ seconds }) => seconds)).toEqual([5, 5.5]);
});
