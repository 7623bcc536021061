import { afterEach, expect, test, vi } from 'vitest';
import { decoding } from './decoding.ts';

afterEach(() => vi.useRealTimers());
const like = (pattern: RegExp) => expect.stringMatching(pattern);
const bare = (config = {}, host = {}) => decoding({ format: 'value', ...config }, ['a', 'b'], host).send;

test.each([
  ['+/+/+/state', 'hall/sensor/a/state', 'hall/binary_sensor/b/state', 'hall'],
  ['home/#', 'home/up/hall/sensor/a/state', 'home/up/hall/sensor/b/state', 'up/hall'],
  ['hall/sensor/+/state', 'hall/sensor/a/state', 'hall/sensor/b/state', 'hall'],
  ['home/+/+', 'home/a/hall', 'home/b/hall', 'hall'],
  ['home/+/+', 'home/b/a', 'home/b/b', 'b'],
  ['+', 'a', 'b', 'device'],
])('under %s, %s joins %s as %s', (filter, first, second, key) => {
  const send = bare({}, { filter });
  expect(send('21.5\n', first)).toEqual(['ignored']);
  expect(send('ON', second)).toEqual([{ values: [21.5, 1], key }]);
});

test('a reading waits for all values to be new, or for any', () => {
  const round = (send) => ['x/a', 'y/b', 'x/b', 'x/a', 'x/b'].flatMap((topic, i) => send(i, topic)[0].values ?? []);
  expect(round(bare())).toEqual([0, 2, 3, 4]);
  expect(round(bare({ join: 'any' }))).toEqual([0, 2, 3, 2, 3, 4]);
});

test.each(['None', 'nan', '', 'unavailable', 'null'])('%j ends the value before it', (text) => {
  const send = bare();
  send(1, 'x/a');
  expect(send(text, 'x/a')).toEqual([like(/^value: "a" is/)]);
  expect(send(2, 'x/b')).toEqual(['ignored']);
});

test('stale and retained values stay out', () => {
  vi.useFakeTimers();
  const send = bare({ maxAge: 10 });
  send(1, 'x/a');
  vi.advanceTimersByTime(10_001);
  expect(send(5, 'x/a', true)).toEqual(['ignored']);
  expect(send(2, 'x/b')).toEqual(['ignored']);
  expect(send(3, 'x/b')).toEqual([like(/"a" is older than 10 s/)]);
  expect(send(4, 'x/a')).toEqual([{ values: [4, 3], key: 'x' }]);
});

test('topics that never name an input are reported, and other sensors are not', () => {
  const send = bare();
  expect(send(1, 'x/temp')).toEqual(['ignored']);
  expect(send(1, 'x/temp')).toEqual([like(/^foreign.*it has \["x\/temp"\] and the model needs \["a","b"\]/)]);
  send(1, 'x/a');
  expect(send(1, 'x/temp')).toEqual(['ignored']);
});

test('held devices are limited, and a silent one gives way', () => {
  vi.useFakeTimers();
  const send = bare({}, { maxKeys: 1 });
  send(1, 'x/a');
  expect(send(1, 'y/a')).toEqual([like(/^keys/)]);
  vi.advanceTimersByTime(600_000);
  expect(send(1, 'y/a')).toEqual(['ignored']);
});

test.each(['{"value":2,"min":0}', '{"val":2,"ts":5}', '{"Value":"2"}', '{"b":2,"state":"ok"}'])(
  '%s is a value',
  (text) => {
    const send = bare();
    send(1, 'x/a');
    expect(send(text, 'x/b')).toEqual([{ values: [1, 2], key: 'x' }]);
  },
);

test('an object may have a time, or no value', () => {
  const send = bare({ time: 'ts', timeUnit: 'ms' });
  expect(send({ value: null }, 'x/a')).toEqual([like(/^value: "a" is null/)]);
  expect(send({ error: 5 }, 'x/a')).toEqual([like(/^value: "a" is {"error":5}/)]);
  send({ val: 1, ts: 400 }, 'x/a');
  expect(send({ val: 2, ts: 500 }, 'x/b')).toEqual([{ values: [1, 2], time: 500, seconds: 0.5, key: 'x' }]);
});
