import { Encoder } from 'cbor-x';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Unreadable } from '../../schemas/bounded-reader.ts';
import { readCbor } from '../../schemas/cbor.ts';

const encoder = new Encoder({ useRecords: false });
const read = (hex: string, most = 100) => readCbor(Buffer.from(hex, 'hex'), most);

test('reads what cbor-x writes', () => {
  const property = fc.property(fc.jsonValue({ maxDepth: 4 }), (value) => {
    expect(JSON.stringify(readCbor(encoder.encode(value), 1e6))).toBe(JSON.stringify(value));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
  for (const type of [Int8Array, Uint16Array, Int32Array, Float32Array, Float64Array]) {
    const values = type.of(1, -2, 100);
    expect(readCbor(encoder.encode(values), 9)).toEqual([...values]);
  }
  expect(readCbor(encoder.encode([2n ** 40n, -(2n ** 70n), new Date(1500)]), 9)).toEqual([2 ** 40, -(2 ** 70), 1.5]);
});

test.each([
  ['f9c100', -2.5],
  ['f90001', 2 ** -24],
  ['f97e00', Number.NaN],
  ['bf019f0102ff61627f61616162ffff', { 1: [1, 2], b: 'ab' }],
  ['d9d9f7c48221190867', 21.51],
  ['c06432303234', '2024'],
  ['d84944fffe0001', [-2, 1]],
  ['f7', null],
])('reads %s', (hex, value) => expect(read(hex)).toEqual(value));

test('keeps __proto__ as a key', () => {
  const map = read(`a169${Buffer.from('__proto__').toString('hex')}a1616101`);
  expect([Object.keys(map), map.a]).toEqual([['__proto__'], undefined]);
});

test.each([
  ['81'.repeat(40), 'depth'],
  ['c1'.repeat(40), 'depth'],
  [`9f${'00'.repeat(101)}ff`, 'size'],
  [`d8405865${'00'.repeat(101)}`, 'size'],
  ...['9bffffffffffffffff', '0000', 'ff', '9f01', 'a18001', '7f01ff', '1f', 'c401', ''].map((hex) => [hex, 'syntax']),
])('refuses input %#', (hex, fault) => expect(() => read(hex)).toThrow(expect.objectContaining({ fault })));

test('random bytes are read or refused', () => {
  const property = fc.property(fc.uint8Array({ maxLength: 12 }), (bytes) => {
    try {
      readCbor(Buffer.from(bytes), 100);
    } catch (error) {
      expect(error).toBeInstanceOf(Unreadable);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 5000 });
});
