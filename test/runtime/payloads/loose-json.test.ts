import { gzipSync } from 'node:zlib';
import { encode } from '@msgpack/msgpack';
import { encode as cbor } from 'cbor-x';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseLooseJson } from '../../../runtime/payloads/loose-json.ts';
import { decoding, sparkplug } from './decoding.ts';

test.each([
  [
    '{"a":nan,"b":-nan,"c":NaN,"d":-nan(ind),"e":None,"f":nil}',
    { a: null, b: null, c: null, d: null, e: null, f: null },
  ],
  ['[inf, -Infinity, ovf, 007, +1, .5, 2.,]', [Infinity, -Infinity, Infinity, 7, 1, 0.5, 2]],
  [`{'a': True, 'b': 'it\\'s "nan"', c: False, 1: ON,}`, { a: true, b: `it's "nan"`, c: false, 1: 'ON' }],
  ['{"nan":"None, }{ 007",}', { nan: 'None, }{ 007' }],
  ['{"a":1}\r\n{"a":2}{"a":3},\0[{"a":4}]', [{ a: 1 }, { a: 2 }, { a: 3 }, { a: 4 }]],
  [
    '[1,2]\n[3,4]',
    [
      [1, 2],
      [3, 4],
    ],
  ],
])('%s is read', (text, value) => {
  expect(parseLooseJson(text)).toEqual(value);
});

test.each(['', 'nan', '{"a":21,5}', '[1 2]', '[1,,2]', '{"a":1}{"a":', '{"a":1} ok', "{'a':'b}", '[1}', '[1]]'])(
  '%j is not mended',
  (text) => {
    expect(parseLooseJson(text)).toBeUndefined();
  },
);

test('mending changes nothing that was strict', () => {
  const isKept = (value) => {
    expect(JSON.stringify(parseLooseJson(`{"a":${JSON.stringify(value)},}`))).toBe(JSON.stringify({ a: value }));
  };
  fc.assert(fc.property(fc.jsonValue({ maxDepth: 4 }), isKept), { seed: 1, numRuns: 300 });
});

test('infinity is no reading, and does not spoil the next line', () => {
  expect(decoding().send('{"a":inf,"b":1}\n{"a":1,"b":2,"c":inf}')).toEqual([
    expect.stringMatching(/^value: "a" is Infinity/),
    { values: [1, 2] },
  ]);
});

test.each([
  ['json', cbor({ a: 1, b: 2 }), '--format cbor'],
  ['msgpack', cbor({ a: 1, b: 2 }), '--format cbor'],
  ['cbor', encode({ a: 1, b: 2 }), '--format msgpack'],
  ['csv', encode({ a: 1, b: 2 }), '--format msgpack'],
  ['csv', '{"a":1,"b":2}', '--format json'],
  ['csv', 'air,host=h a=1,b=2', '--format influx'],
  ['csv', 'air a=1,b=2 1790000000', '--format influx'],
  ['json', 'air a=1,b=2', '--format influx'],
  ['influx', 'a=1 b=2', '--format csv'],
  ['json', '1,2', '--format csv'],
  ['json', 'ON', '--format value'],
  ['json', sparkplug([{ name: 'a', double: 1 }]), '--format sparkplug'],
  ['json', gzipSync('{}'), 'gzip'],
  ['json', Buffer.from([25, 0, 80, 0]), '--format binary and a --layout'],
  ['json', '{"a":1,"b', 'check the sender'],
])('under %s, message %# gets its advice', (format, content, advice) => {
  expect(decoding({ format }).send(content)).toEqual([expect.stringContaining(advice)]);
});

test('CBOR is read like JSON', () => {
  expect(decoding({ format: 'cbor' }).send(cbor([{ t: 5, in: { a: 1.5, b: -2 } }]))).toEqual([
    { values: [1.5, -2], time: 5 },
  ]);
});
