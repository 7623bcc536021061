import fc from 'fast-check';
import { expect, test } from 'vitest';
import { jsonDecoder } from '../../../runtime/mqtt/payload.ts';

function decode(payload: string | Uint8Array) {
  const found = [];
  jsonDecoder(['a', 'b'], 't')(Buffer.from(payload), {
    sample: (values, time) => found.push([...values, time]),
    reject: (fault, explain) => found.push(`${fault}: ${explain()}`),
  });
  return found;
}

test('fields are read by name, and others are passed over', () => {
  expect(decode('\ufeff{"x":{"y":"[[[\\""},"b":"-2.5e1","t":"2025-01-01","a":0}')).toEqual([[0, -25, '2025-01-01']]);
});

test.each(['null', '""', '" "', '"NaN"', '"0x10"', '[]', '[1]', '{}', '1e999', '1e39'])('%s is no number', (value) => {
  expect(decode(`{"a":1,"b":${value}}`)).toEqual([expect.stringMatching(/^value: "b" is /)]);
});

test('a bad element does not spoil its neighbours, nor borrow their values', () => {
  expect(decode('[{"a":1,"b":2},{"a":3},7,{"a":4,"b":5,"t":6}]')).toEqual([
    [1, 2, undefined],
    'field: "b" is missing; it has ["a"] and the model needs ["a","b"]',
    expect.stringMatching(/^shape/),
    [4, 5, 6],
  ]);
});

test('any payload gives a sample or a short reason without control characters', () => {
  const property = fc.property(fc.oneof(fc.uint8Array(), fc.json({ stringUnit: 'binary' })), (payload) => {
    const found = decode(payload);
    expect(found.length).toBeGreaterThan(0);
    for (const reason of found) expect(reason).toMatch(/^\P{Cc}{1,500}$/u);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
