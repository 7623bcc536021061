import fc from 'fast-check';
import { expect, test } from 'vitest';
import { packTensor, unpackTensor } from '../../schemas/tensor.ts';

test('f16 has the bit patterns of IEEE 754, little-endian', () => {
  const { type, data } = packTensor([1, -2, 65504, 2 ** -24, 1 / 3, 1.9999], [6], 'f16');
  expect(type).toBe('f16');
  expect(Buffer.from(data).toString('hex')).toBe('003c00c0ff7b010055350040');
});

test('every finite f16 survives unpacking and packing', () => {
  const bits = Uint16Array.from({ length: 0x7c00 }, (_, i) => i);
  const tensor = { type: 'f16', shape: [bits.length], data: new Uint8Array(bits.buffer) };
  expect(Buffer.compare(packTensor(unpackTensor(tensor), tensor.shape, 'f16').data, tensor.data)).toBe(0);
});

test('f16 rounds to within half a step', () => {
  const property = fc.property(fc.double({ min: -65504, max: 65504, noNaN: true }), (value) => {
    const [rounded] = unpackTensor(packTensor([value, 1], [2], 'f16'));
    expect(Math.abs(rounded - value)).toBeLessThanOrEqual(Math.max(Math.abs(value) * 2 ** -11, 2 ** -25));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test('numbers that f16 cannot hold stay f32', () => {
  expect(packTensor([1, 70000], [2], 'f16').type).toBe('f32');
  expect(packTensor([1e-7, 2e-7], [2], 'f16').type).toBe('f32');
});
