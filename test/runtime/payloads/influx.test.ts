import { expect, test } from 'vitest';
import { readPoint } from '../../../runtime/payloads/line-protocol.ts';
import { discover } from '../../../trainer/record/discover.ts';
import { decoding } from './decoding.ts';

const influx = (config = {}, inputs = undefined, model = {}) =>
  decoding({ format: 'influx', ...config }, inputs, model).send;

test('escapes and types', () => {
  expect(readPoint(String.raw`a\ b\,c,k\==v\ w,p=C:\x f\ g=-1i,u=2u,t=T,n=nan,e=1e3,s="x, \"y\"=\\" -5`)).toEqual({
    measurement: 'a b,c',
    tags: new Map(Object.entries({ 'k=': 'v w', p: 'C:\\x' })),
    fields: new Map(Object.entries({ 'f g': -1, u: 2, t: true, n: null, e: 1000, s: 'x, "y"=\\' })),
    time: '-5',
  });
});

test.each([
  ['1790000000000000000', {}, 1.79e9],
  ['1790000000000', {}, 1.79e9],
  ['1790000000', {}, 1.79e9],
  ['5000000000', {}, 5],
  ['5000', { timeUnit: 'ms' }, 5],
])('the time %s with %j, whatever the unit of training', (time, config, seconds) => {
  expect(influx(config, undefined, { timeUnit: 60 })(`m a=1,b=2 ${time}`)).toEqual([
    { values: [1, 2], time: +time, seconds },
  ]);
});

test('measurements of one time and one device make a reading', () => {
  const lines = [
    '# two hosts',
    'x,host=p,n=1 a=1 7',
    'x,host=q a=3 7',
    'z c=0 7',
    'y,host=p b=2 7',
    'b,host=q value=4 7',
  ];
  expect(influx({ keyField: 'host' })(lines.join('\n'))).toMatchObject([
    { values: [1, 2], key: 'p' },
    { values: [3, 4], key: 'q' },
  ]);
  expect(influx()('x,host=p a=1 7\ny,host=q b=2 7')).toEqual(Array(2).fill(expect.stringMatching(/is missing/)));
});

test('a field of two measurements must be chosen', () => {
  const message = 'x a=1,b=2\ny a=3';
  expect(influx()(message)).toEqual([expect.stringContaining('"x.a" or "y.a"')]);
  expect(influx({ fields: { a: 'y.a' } })(message)).toEqual([{ values: [3, 2] }]);
  expect(discover({ format: 'influx' }, '', Buffer.from(message)).inputs).toEqual(['x.a', 'b', 'y.a']);
});

test('a bad line does not spoil the others', () => {
  expect(influx()('m a=1,b=2\nm a=1,5\nm a=3,b=4')).toEqual([
    expect.stringMatching(/^syntax/),
    { values: [1, 2] },
    { values: [3, 4] },
  ]);
});

test('measurements can be sensors', () => {
  const send = influx({ splitBy: 'measurement' }, ['acc.x', 'gyro.x']);
  expect(send('acc x=1 1790000000\ngyro x=2 1790000000').filter((call) => call !== 'ignored')).toMatchObject([
    { values: [1, 2], seconds: 1.79e9 },
  ]);
});

test('record is offered the fields and the time, and no tags', () => {
  const offer = discover(
    { format: 'influx' },
    '',
    Buffer.from('m,floor=2 a=1.5 1790000000\nb,floor=2 value=2 1790000000'),
  );
  expect(offer).toMatchObject({ time: 'time', inputs: ['a', 'b'] });
});
