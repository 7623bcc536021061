import { expect, test } from 'vitest';
import { decoding } from './decoding.ts';

const csv = (config = {}) => decoding({ format: 'csv', ...config }).send;

test.each(['1.5,-2', '\ufeff1.5, -2\r\n\r\n', '1,5;-2', '1.5\t-2', ' 1.5   -2 ', '"1.5","-2"', '1.5|-2', '1.5,-2,\0'])(
  '%j is one reading',
  (line) => {
    expect(csv()(line)).toEqual([{ values: [1.5, -2] }]);
  },
);

test.each(['', '1', '1,', ',2', '1,2,3', '1,nan', '1,5,2,5', '"1,234",2', '1;1.234,5', '2,5;1.980', '1\t1,234'])(
  '%j is none',
  (line) => {
    expect(csv()(line)).toEqual([expect.stringMatching(/^(shape|field|value): /)]);
  },
);

test('columns give the order and the time, and each line stands alone', () => {
  expect(csv({ columns: ['t', '', 'b', 'a'] })('2025-01-01 10:00:00,"x;y, z",2,1\n5,,,1\n6,,4,3')).toEqual([
    { values: [1, 2], time: '2025-01-01 10:00:00' },
    expect.stringMatching(/^value: "b" is ""/),
    { values: [3, 4], time: '6' },
  ]);
  expect(csv({ columns: ['a', 'c'] })('1,2')).toEqual([expect.stringContaining('"b" is missing; it has ["a","c"]')]);
});

test('a header holds for its own topic', () => {
  const send = csv();
  expect(send('b,a')).toEqual(['ignored']);
  expect(send('1,2')).toEqual([{ values: [2, 1] }]);
  expect(send('1,2', 'two')).toEqual([{ values: [1, 2] }]);
  expect(send('a,t,b\n1,2,3')).toEqual([{ values: [1, 3], time: '2' }]);
});

test('lines are spread at a rate', () => {
  const [first, second] = csv({ rate: 4 })('1,2\n3,4');
  expect(second.seconds - first.seconds).toBeCloseTo(0.25);
});

test('lines under a header of other names are not read by position, unless columns are given', () => {
  expect(csv()('B,A\n1,2')).toEqual([expect.stringContaining('"a" is missing; it has ["B","A"]')]);
  expect(csv({ columns: ['b', 'a'] })('B,A\n1,2')).toEqual([{ values: [2, 1] }]);
});

test('a stray line that names an input does not block its topic', () => {
  const send = csv();
  expect(send('sensor a ready')).toEqual([expect.stringMatching(/^field/)]);
  expect(send('1,2')).toEqual([{ values: [1, 2] }]);
});

test.each([
  'a:1.5,b:-2',
  'b=-2&a=1.5&id=x',
  'a: 1.5 b: -2',
  'a:\t1.5\tb:\t-2\t',
  'a=1,5;b=-2;',
  'a = 1.5 °C, b = -2 m/s2, Free heap: 9',
  'a=1.5V b=-2%',
  '>a:1.5\n>b:-2',
])('%j names its values', (message) => {
  expect(csv()(message)).toEqual([{ values: [1.5, -2] }]);
});

test.each(['a:1', 'a:1,b:5k', 'a:1,b:0x1F', 'a:1,b:inf', 'a:1,b:2,5', 'a:1,b:3V3', 'a:1 b:2 3'])(
  '%j is refused',
  (line) => {
    expect(csv()(line)).toEqual([expect.stringMatching(/^(field|value): /)]);
  },
);

test('a name that comes again starts a reading, and a key keeps its text', () => {
  expect(csv({ keyField: 'id' })('t=10:00:01 id=12A a=1\nb=2\nid=7,a=3,b=4')).toEqual([
    { values: [1, 2], time: '10:00:01', key: '12A' },
    { values: [3, 4], key: '7' },
  ]);
});

test('colons in cells and headers do not make pairs', () => {
  expect(csv({ columns: ['', 'a', 'b'] })('id:5,1,2')).toEqual([{ values: [1, 2] }]);
  expect(decoding({ format: 'csv' }, ['in:0', 'out:1']).send('out:1,in:0\n1,2')).toEqual([{ values: [2, 1] }]);
});

test('what only looks like a header is not passed over for ever', () => {
  const send = csv();
  expect([...send('a ? b ?'), ...send('a ? b ?')]).toEqual(['ignored', expect.stringContaining('has no values')]);
  expect(csv({ columns: ['a', 'b'] })('sensor a ready')[0]).toMatch('no header and no reading');
});
