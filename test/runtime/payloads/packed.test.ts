import { encode } from '@msgpack/msgpack';
import { expect, test } from 'vitest';
import { UsageError } from '../../../schemas/errors.ts';
import { decoding } from './decoding.ts';

const hex = (text: string) => Buffer.from(text, 'hex');
const like = (pattern: RegExp) => expect.stringMatching(pattern);
const PAIR = 'a:i16le,b:u8';
const packed = (layout = PAIR, config = {}) => decoding({ layout, ...config }).send;

test.each([
  ['a:i8,b:u8', 'ffff', [-1, 255]],
  ['a:i24be,b:u24le', 'fffffe010002', [-2, 0x20001]],
  ['a:i64le,b:u32be', 'feffffffffffffff80000000', [-2, 2 ** 31]],
  ['a:f16be,b:f32le', '3e000000c0bf', [1.5, -1.5]],
  ['a:u16be*0.005, b:u8*-0.1', '0fa003', [20, -0.3]],
  ['b:u8@1,a:u8@0', '0102', [1, 2]],
  ['a:u8@1,b:u8', '0001020304', [1, 2]],
])('%s reads %s', (layout, bytes, values) => {
  expect(packed(layout)(hex(bytes))).toEqual([{ values }]);
});

test('whole records are a batch, and other lengths are rejected', () => {
  expect(packed()(hex('010002030004'))).toEqual([{ values: [1, 2] }, { values: [3, 4] }]);
  expect(packed()(hex('01000203'))).toEqual([like(/4 bytes, and a record of the layout has 3/)]);
  expect(packed()('')).toEqual([like(/0 bytes/)]);
});

test('a layout with gaps must say whether twice its length is two records', () => {
  const bytes = hex('010002030004');
  expect(packed('a:u8,b:u8@2')(bytes)).toEqual([like(/one record, add _:u8@5 .* if it is 2, add _:u8@2/)]);
  expect(packed('a:u8,b:u8@2,_:u8@5')(bytes)).toHaveLength(1);
  expect(packed('a:u8,b:u8@2,_:u8@2')(bytes)).toEqual([{ values: [1, 2] }, { values: [3, 4] }]);
});

test.each(['0100ff', '0x0100FF', '01 00 ff', 'AQD/', 'AQD_', [1, 0, 255]].map((data) => [data]))(
  'a field may hold %j',
  (data) => {
    expect(packed(PAIR, { layoutField: 'data' })({ t: 9, a: 7, up: { data } })).toEqual([
      { values: [1, 255], time: 9 },
    ]);
  },
);

test('a field may hold a batch, or bytes of MessagePack', () => {
  const send = packed(PAIR, { format: 'msgpack', layoutField: 'data', keyField: 'id' });
  expect(send(encode({ id: 'k', t: 10, rate: 2, data: hex('010002030004') }))).toMatchObject([
    { values: [1, 2], seconds: 10, key: 'k' },
    { values: [3, 4], seconds: 10.5, key: 'k' },
  ]);
});

test('text is never taken for another encoding than its own', () => {
  const data = 'AAAAAAAAAAAB';
  expect(packed(PAIR, { layoutField: 'data' })({ data })).toEqual([like(/could be hex or base64/)]);
  expect(packed(PAIR, { layoutField: 'data:base64' })({ data })).toHaveLength(3);
  expect(packed(PAIR, { layoutField: 'data' })({ data: 'AAAB' })).toEqual([{ values: [0, 1] }]);
  expect(packed(PAIR, { layoutField: 'data' })({ data: '0100' })).toEqual([like(/2 bytes/)]);
  expect(packed()('010002030004')).toEqual([like(/--layout-field :hex/)]);
  expect(packed(PAIR, { layoutField: ':hex' })('010002\n')).toEqual([{ values: [1, 2] }]);
  expect(packed(PAIR, { layoutField: ':bytes' })('010002')).toHaveLength(2);
  expect(packed()('{"d":"01"}  ')).toEqual([like(/is JSON/)]);
});

test.each([
  [{ layout: 'a' }, '"a" is not NAME:TYPE'],
  [{ layout: 'a:u8,b:i16' }, '"b:i16" has no byte order; write i16le'],
  [{ layout: 'a:int' }, 'unknown type'],
  [{ layout: 'a:u8@-1' }, 'no byte'],
  [{ layout: 'a:u8*x' }, 'no factor'],
  [{ layout: 'a:u8,a:u8' }, '"a" twice'],
  [{ format: 'binary' }, '--layout'],
  [{ layoutField: 'data' }, '--layout'],
  [{ format: 'json', layout: PAIR }, '--layout-field'],
  [{ format: 'csv', layout: PAIR }, 'does not apply'],
])('%j is a wrong call', (config, words) => {
  expect(() => decoding(config)).toThrow(UsageError);
  expect(() => decoding(config)).toThrow(words);
});
