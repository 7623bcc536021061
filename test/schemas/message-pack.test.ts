import { encode } from '@msgpack/msgpack';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readMessagePack } from '../../schemas/message-pack.ts';

const read = (value, maxValues = 1e6) => readMessagePack(Buffer.from(encode(value)), maxValues);

test('it reads what an independent encoder wrote', () => {
  const integers = [7, 8, 15, 16, 31, 32, 52].flatMap((bits) => [
    2 ** bits,
    2 ** bits - 1,
    -(2 ** bits),
    -(2 ** bits) - 1,
  ]);
  const long = [20, 200, 70_000].flatMap((size) => ['é'.repeat(size), Buffer.alloc(size, 1), Array(size).fill(1)]);
  const wide = Object.fromEntries(integers.map((value) => [value, value]));
  const values = [integers, long, wide, ...fc.sample(fc.jsonValue({ maxDepth: 4 }), { seed: 1, numRuns: 200 })];
  expect(JSON.stringify(read(values))).toBe(JSON.stringify(values));
  expect(readMessagePack(Buffer.from(encode(0.25, { forceFloat32: true })), 1)).toBe(0.25);
});

test('it counts values across containers, and refuses what follows the end', () => {
  expect(() =>
    read(
      [
        [1, 2],
        [3, 4],
      ],
      5,
    ),
  ).toThrow('more than 5 values');
  expect(() => readMessagePack(Buffer.of(1, 2), 5)).toThrow('follow its end');
});
