import { createHash } from 'node:crypto';
import { decode, encode } from '@msgpack/msgpack';
import { beforeAll, expect, test } from 'vitest';
import { decodeArtifact, encodeArtifact, TwinedgeError } from '../../schemas/index.ts';
import { train } from '../../trainer/index.ts';
import { scratch } from '../support/command.ts';
import { blobs, writeTable } from '../support/tables.ts';

const path = scratch();
const table = blobs();
let bytes: Uint8Array;

beforeAll(async () => {
  ({ bytes } = await train(writeTable(path('data.csv'), table), { method: 'lstsvm', kernel: 'linear', tune: false }));
});

function sealed(fields): Uint8Array {
  const file = encode(fields).slice();
  file.set(createHash('sha256').update(file.subarray(0, -8)).digest().subarray(0, 8), file.length - 8);
  return file;
}

test('an independent decoder opens the artifact, and can predict from it', () => {
  const artifact = decode(bytes);
  expect(artifact).toMatchObject({ format: 'twinedge', version: 1, task: 'classify', classes: ['a', 'b'] });
  expect(Buffer.from(artifact.checksum)).toEqual(
    createHash('sha256').update(bytes.subarray(0, -8)).digest().subarray(0, 8),
  );
  const numbers = ({ data }) => [...new Float32Array(Uint8Array.from(data).buffer)];
  const [scale, affine] = artifact.layers;
  const x = numbers(artifact.selfTest.inputs).slice(0, 4);
  const scaled = x.map((value, j) => (value - numbers(scale.offset)[j]) * numbers(scale.factor)[j]);
  const score = scaled.reduce((total, value, j) => total + value * numbers(affine.weights)[j], numbers(affine.bias)[0]);
  expect(score).toBeCloseTo(numbers(artifact.selfTest.scores)[0], 5);
});

test('the artifact uses no MessagePack extension', () => {
  const extensionCodec = { tryToEncode: () => null, decode: () => expect.unreachable() };
  expect(decode(bytes, { extensionCodec })).toHaveProperty('layers');
});

test('decoding and encoding gives the same bytes', () => {
  expect(encodeArtifact(decodeArtifact(bytes))).toEqual(bytes);
});

test('a file cut anywhere is refused as cut', () => {
  expect(() => decodeArtifact(bytes.subarray(0, 0))).toThrow('empty');
  for (let length = 1; length < bytes.length; length++) {
    expect(() => decodeArtifact(bytes.subarray(0, length))).toThrow('cut short');
  }
});

test('a change to any byte is refused', () => {
  for (let at = 0; at < bytes.length; at++) {
    expect(() => decodeArtifact(bytes.with(at, bytes[at] ^ 0x10))).toThrow(/corrupt|not a twinedge model/);
  }
});

test('a newer format is refused with the advice to upgrade', () => {
  expect(() => decodeArtifact(sealed({ ...decode(bytes), version: 3 }))).toThrow(/version 3, newer.*upgrade/);
});

test('another kind of file is named as such', () => {
  expect(() => decodeArtifact(Buffer.from('x1,x2,label\n1,2,a\n'))).toThrow('not a twinedge model');
});

test('a field that is wrong under a right checksum is named', () => {
  const fields = decode(bytes);
  fields.layers[1].weights.shape = [3, 4];
  expect(() => decodeArtifact(sealed(fields))).toThrow(TwinedgeError);
  expect(() => decodeArtifact(sealed(fields))).toThrow('layers.1.weights: its bytes do not fill its shape');
});
