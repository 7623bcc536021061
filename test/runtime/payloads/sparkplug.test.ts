import { decode, encode } from '@msgpack/msgpack';
import { expect, test } from 'vitest';
import { compressed, decoding, sparkplug } from './decoding.ts';

const like = (pattern: RegExp) => expect.stringMatching(pattern);
const key = 'g/n/d';
const BIRTH = [
  { name: 'Motor/a', alias: 0, type: 10, double: 1.5 },
  { name: 'b', alias: 2, type: 3, int: 7 },
  { name: 'other', alias: 3, type: 12, string: 'x' },
];

function plant(config = {}, host = {}, inputs = ['a', 'b']) {
  const parts = decoding({ format: 'sparkplug', ...config }, inputs, { filter: 'spBv1.0/g/#', ...host });
  const send = (type, metrics = [], more = {}) =>
    parts.send(sparkplug(metrics, more), `spBv1.0/g/${type}/n${type[0] === 'D' ? '/d' : ''}`);
  const born = (metrics = BIRTH) => [
    ...send('NBIRTH', [{ name: 'bdSeq', type: 4, long: 5 }], { seq: 254 }),
    ...send('DBIRTH', metrics, { seq: 255 }),
  ];
  return { ...parts, sendRaw: parts.send, send, born };
}

test('a birth names the aliases, and what did not change is held', () => {
  const { send, born } = plant();
  expect(born()).toEqual(['ignored', 'ignored']);
  expect(send('DDATA', [{ alias: 0, double: 2 }], { seq: 0, time: 1500 })).toEqual([
    { values: [2, 7], time: 1500, seconds: 1.5, key },
  ]);
  expect(
    send('DDATA', [
      { alias: 3, string: 'y' },
      { alias: 2, int: 1, historical: true },
    ]),
  ).toEqual(['ignored']);
  expect(send('DDATA', [{ name: 'Motor/a', double: 3 }])).toEqual([{ values: [3, 7], key }]);
  expect(send('DDATA', [{ alias: 2, isNull: true, int: 0 }])).toEqual([like(/^value: "b" is null/)]);
  expect(send('DDATA', [{ alias: 0, double: 4 }])).toEqual(['ignored']);
  expect(send('DDATA', [{ alias: 2 }])).toEqual([like(/^value/)]);
});

test.each([
  [1, { int: 0xe9 }, -23],
  [1, { int: 0xffffffe9 }, -23],
  [2, { int: 0xffe9 }, -23],
  [3, { int: 0xffffffe9 }, -23],
  [3, { int: -23 }, -23],
  [4, { long: -5e12 }, -5e12],
  [5, { int: 0xe9 }, 233],
  [7, { int: 0xffffffe9 }, 0xffffffe9],
  [7, { long: 0xffffffe9 }, 0xffffffe9],
  [8, { long: -4096 }, 2 ** 64 - 4096],
  [9, { float: 0.25 }, 0.25],
  [11, { boolean: true }, 1],
  [12, { string: '-4.5' }, -4.5],
])('type %i with %j is %d', (type, value, expected) => {
  const { send, born } = plant({}, {}, ['a']);
  born([{ name: 'a', alias: 1, type, int: 0 }]);
  expect(send('DDATA', [{ alias: 1, ...value }])).toEqual([{ values: [expected], key }]);
});

test('aliases keep all 64 bits', () => {
  const { send, born } = plant();
  born(['a', 'b'].map((name, i) => ({ name, alias: 2n ** 63n + BigInt(i), type: 10, double: 0 })));
  expect(send('DDATA', [{ alias: 2n ** 63n + 1n, double: 1 }])).toEqual([{ values: [0, 1], key }]);
});

test('a buffer of changes gives a reading for each time', () => {
  const { send, born } = plant();
  born();
  const changes = [
    { alias: 2, int: 9, time: 2000 },
    { alias: 0, double: 3, time: 2000 },
    { alias: 0, double: 2, time: 1000 },
  ];
  expect(send('DDATA', changes)).toMatchObject([
    { values: [2, 7], seconds: 1 },
    { values: [3, 9], seconds: 2 },
  ]);
  expect(send('DDATA', [changes[0], changes[2]])).toMatchObject([{ values: [2, 9], seconds: 2 }]);
});

test.each([
  ['DDEATH', [], false],
  ['NBIRTH', [], false],
  ['NDEATH', [{ name: 'bdSeq', long: 5 }], false],
  ['NDEATH', [{ name: 'bdSeq', long: 4 }], true],
  ['DCMD', [{ alias: 2, int: 0 }], true],
])('after %s %j, the birth holds: %s', (type, metrics, holds) => {
  const { send, born } = plant();
  born();
  expect(send(type, metrics)).toEqual(['ignored']);
  expect(send('DDATA', [{ alias: 0, double: 2 }])).toEqual([holds ? { values: [2, 7], key } : like(/no birth/)]);
});

test('a rebirth is asked for only if allowed, and not at every message', () => {
  const [quiet, asking] = [plant(), plant({ rebirth: true })];
  for (const { send } of [quiet, asking, asking]) send('DDATA', [{ alias: 0, double: 2 }]);
  expect(quiet.published).toEqual([]);
  expect(asking.published.map(([topic]) => topic)).toEqual(['spBv1.0/g/NCMD/n']);
  const name = Buffer.from('Node Control/Rebirth').toString('hex');
  expect(asking.published[0][1].toString('hex')).toMatch(new RegExp(`^08.{12}12..0a14${name}18.{12}200b7001$`));
});

test('a gap in seq is reported, unless the filter leaves messages out', () => {
  const afterGap = ({ send, born }) => born() && send('DDATA', [{ alias: 0, double: 2 }], { seq: 3 });
  expect(afterGap(plant())).toEqual([like(/seq is 3 after 255/), { values: [2, 7], key }]);
  expect(afterGap(plant({ rebirth: true }))).toEqual([like(/seq is 3/), like(/no birth/)]);
  expect(afterGap(plant({}, { filter: 'spBv1.0/g/+/n/d' }))).toEqual([{ values: [2, 7], key }]);
});

test('named metrics need no birth, but an integer needs its type', () => {
  const { send } = plant();
  const metrics = [
    { name: 'a', double: 1 },
    { name: 'b', int: 0xffffffff },
  ];
  expect(send('NDATA', metrics)).toEqual([like(/unknown sign/)]);
  expect(send('NDATA', [{ ...metrics[1], type: 3 }])).toEqual([{ values: [1, -1], key: 'g/n' }]);
});

test('a birth that does not match says so once', () => {
  const { send, born } = plant();
  expect(born(BIRTH.slice(1))[1]).toBe('field: "a" is missing; it has ["b","other"] and the model needs ["a","b"]');
  expect(send('DDATA', [{ alias: 2, int: 1 }])).toEqual(['ignored']);
  expect(born([...BIRTH, { name: 'Fan/a' }])[1]).toMatch('"Motor/a" or "Fan/a"');
});

test('a length past the end is refused, and the state of a host is no reading', () => {
  const { sendRaw } = plant();
  for (const hex of ['12ffffffff0f', '12060affffffff0f', '2affffffffffffffffff01', '1202690000']) {
    expect(sendRaw(Buffer.from(hex, 'hex'), 'spBv1.0/g/NDATA/n')).toEqual([like(/^syntax/)]);
  }
  expect(sendRaw({ online: true }, 'spBv1.0/STATE/scada')).toEqual(['ignored']);
});

test('births and held values outlast a restart, for the same inputs only', () => {
  const before = plant();
  before.born();
  const saved = decode(encode(before.decoder.save()));
  const resumed = (state, inputs = undefined) => {
    const { decoder, send } = plant({}, {}, inputs);
    decoder.restore(state);
    return send('DDATA', [{ alias: 0, double: 2 }]);
  };
  expect(resumed(saved)).toEqual([{ values: [2, 7], key }]);
  expect(resumed(saved, ['b', 'a'])).toEqual([like(/no birth/)]);
  expect(resumed([saved[0], 1, [[2]], null])).toEqual([like(/no birth/)]);
});

test('names in data match by their last part, and a rebirth is asked for only while one lacks', () => {
  const named = (...names) => names.map((name, double) => ({ name, double }));
  const whole = plant({ rebirth: true });
  expect(whole.send('DDATA', named('Air/a', 'Air/b'))).toEqual([{ values: [0, 1], key }]);
  expect(whole.send('DDATA', named('Air/b'))).toEqual([{ values: [0, 0], key }]);
  expect(whole.published).toEqual([]);
  expect(whole.send('DDATA', named('Oil/b'))).toEqual([like(/"Air\/b" or "Oil\/b"/)]);
  const partial = plant({ rebirth: true });
  for (const type of ['DDATA', 'NDEATH', 'DDATA']) partial.send(type, named('Air/a'));
  expect(partial.published).toHaveLength(1);
});

test('members are found through the alias of their template, and share its fate', () => {
  const { send, born } = plant();
  const inner = (int, type?) => ({ name: 'In', members: [{ name: 'b', int, ...(type && { type }) }] });
  born([
    { name: 'a', double: 1 },
    { name: 'Air', alias: 4, members: [inner(0, 1)] },
  ]);
  expect(send('DDATA', [{ alias: 4, members: [inner(0xff)] }])).toEqual([{ values: [1, -1], key }]);
  expect(send('DDATA', [{ alias: 4, isNull: true }])).toEqual([like(/"b" is null/)]);
  expect(send('DDATA', [{ name: 'Air', quality: 500, members: [inner(1)] }])).toEqual([like(/"stale"/)]);
});

test('a plain metric goes before a member with the same last part', () => {
  const { send, born } = plant();
  expect(born([...BIRTH, { name: 'Fan', members: [{ name: 'a', double: 9 }] }])).toEqual(['ignored', 'ignored']);
  expect(send('DDATA', [{ alias: 2, int: 1 }])).toEqual([{ values: [1.5, 1], key }]);
});

test('deep templates, long paths and bombs are refused', () => {
  const { send, sendRaw } = plant();
  const nest = (depth) => ({ name: 'n', members: depth ? [nest(depth - 1)] : [] });
  expect(send('DDATA', [nest(40)])).toEqual([like(/nested more than 32/)]);
  const wide = { name: 'n'.repeat(1000), members: Array(9000).fill({ name: 'm' }) };
  expect(send('DDATA', [wide])).toEqual([like(/its names have over/)]);
  const topic = 'spBv1.0/g/NDATA/n';
  expect(sendRaw(compressed(Buffer.alloc(2 << 20)), topic)).toEqual([like(/at most 1048576 bytes/)]);
  expect(sendRaw(compressed(compressed(sparkplug([]))), topic)).toEqual([like(/compressed twice/)]);
});
