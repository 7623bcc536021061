import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FlatJson } from '../../../runtime/payloads/flat-json.ts';

function read(text: string, names = ['Aa', 'é'], timeName = 't') {
  const flat = new FlatJson(names, timeName);
  flat.read(Buffer.from('{"Aa":7,"é":7,"t":7}'));
  return flat.read(Buffer.from(text)) ? [...flat.numbers.subarray(0, names.length), flat.time] : undefined;
}

test.each([
  ['{"Aa":-0.4139,"é":0,"t":1750000000.123456}', [-0.4139, 0, 1750000000.123456]],
  [' { "t": "2026-01-01", "é": 2, "Aa": -0, "BB": 9, "note": "ü" }\r\n', [-0, 2, '2026-01-01']],
  ['{"Aa":1,"é":2,"Aa":3}', [3, 2, undefined]],
])('%j is read', (text, expected) => expect(read(text)).toEqual(expected));

test('names with one hash, or a time that is an input too, are declined', () => {
  expect(read('{"Aa":1,"BB":2}', ['Aa', 'BB'])).toBeUndefined();
  expect(read('{"Aa":1,"BB":2}', ['Aa'], 'BB')).toBeUndefined();
  expect(read('{"t":1}', ['t'])).toBeUndefined();
});

test('whatever it reads, damaged or not, JSON.parse reads alike', () => {
  const decimal = fc.stringMatching(/^-?(0|[1-9]\d{0,9})(\.0{0,9}\d{1,9})?$/);
  const odd = fc.constantFrom(
    '1e3',
    '01',
    '1.',
    '.5',
    '-',
    'null',
    '"1"',
    '"\\""',
    '[1]',
    '{"t":1}',
    '9007199254740993',
  );
  const value = fc.oneof({ arbitrary: decimal, weight: 8 }, { arbitrary: odd, weight: 1 });
  const key = fc.constantFrom('t', 'Aa', 'BB', 'A\\u0061', '');
  const damage = fc.tuple(fc.nat(120), fc.nat(1), fc.constantFrom('', ...' \n\0",:{}-.0e\\'));
  let taken = 0;
  const property = fc.property(value, value, key, value, damage, (a, b, extra, c, [at, cut, put]) => {
    const whole = `{"Aa":${a}, "é":${b},"${extra}":${c}}`;
    const text = whole.slice(0, at) + (at <= whole.length ? put : '') + whole.slice(at + cut);
    const found = read(text);
    if (!found) return;
    const parsed = JSON.parse(text);
    expect(found).toEqual([parsed.Aa, parsed.é, parsed.t]);
    taken++;
  });
  fc.assert(property, { seed: 1, numRuns: 1500 });
  expect(taken).toBeGreaterThan(200);
});
