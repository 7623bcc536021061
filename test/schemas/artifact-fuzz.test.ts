import { createHash } from 'node:crypto';
import { decode, encode } from '@msgpack/msgpack';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadModel } from '../../runtime/model/model.ts';
import { TwinedgeError } from '../../schemas/errors.ts';
import { scratch } from '../support/command.ts';
import { damaged, edits } from '../support/damage.ts';
import { filesFor, trainHere } from '../support/every-method.ts';
import { readings, writeCsv } from '../support/live.ts';

const path = scratch();
const ODD = [undefined, null, -1, 0, 1, 3, 0.5, 1e-320, 65_536, 2 ** 32, 1e308, NaN, true, '\n'.repeat(999), [], {}];

function sealed(bytes: Uint8Array): Buffer {
  const file = Buffer.from(bytes);
  createHash('sha256')
    .update(file.subarray(0, -8))
    .digest()
    .copy(file, file.length - 8, 0, 8);
  return file;
}

function placesIn(node, above = []): string[][] {
  if (typeof node !== 'object' || node instanceof Uint8Array) return [];
  return Object.keys(node).flatMap((key) => [[...above, key], ...placesIn(node[key], [...above, key])]);
}

function replaced(node, [key, ...below]: string[], value) {
  const copy = Array.isArray(node) ? [...node] : { ...node };
  copy[key] = below.length > 0 ? replaced(node[key], below, value) : value;
  return copy;
}

/** `loaded`, `refused`, or what went wrong. */
async function outcomeOf(file: Uint8Array): Promise<string> {
  try {
    const model = await loadModel(file);
    const size = model.artifact.stream?.window.size ?? 1;
    const prediction = model.predict(Float64Array.from({ length: size * model.inputs.length }, (_, i) => i % 3));
    return Object.values(prediction).some((field) => field === undefined || Number.isNaN(field))
      ? 'no answer'
      : 'loaded';
  } catch (error) {
    return error instanceof TwinedgeError && /^\P{Cc}{1,400}$/u.test(error.message) ? 'refused' : error.stack;
  }
}

test.each([
  ['kernel', () => filesFor('classify', path, { count: 30 })[0], { method: 'lstsvm', kernel: 'rbf' }],
  [
    'regression',
    () => filesFor('regress', path, { count: 30 })[0],
    { method: 'lstpsvr', task: 'regress', kernel: 'linear' },
  ],
  ['stream', () => writeCsv(path('stream.csv'), readings(240)), { method: 'lstsvm', kernel: 'linear', window: '8' }],
])('a changed %s model under a right checksum works, or is refused in plain words', async (_, data, options) => {
  const { bytes } = await trainHere(data(), { ...options, tune: false });
  const fields = decode(bytes);
  const change = fc.noBias(fc.tuple(fc.constantFrom(...placesIn(fields)), fc.constantFrom(...ODD)));
  const sampling = { seed: 6, numRuns: 250 };
  const files = [
    ...fc
      .sample(change, sampling)
      .map(([place, value]) => [
        `${place} = ${value}`,
        encode(replaced(fields, place, value), { ignoreUndefined: true }),
      ]),
    ...fc.sample(edits, sampling).map((changes) => [JSON.stringify(changes), damaged(bytes, changes)]),
  ];
  const outcomes = new Map();
  for (const [what, file] of files) outcomes.set(await outcomeOf(sealed(file)), what);
  expect(Object.fromEntries(outcomes)).toEqual({ loaded: expect.any(String), refused: expect.any(String) });
});

test.each([
  ['nested without end', Buffer.alloc(100_000, 0x91), 'nested more than 32 deep'],
  ['a huge array', Buffer.from('ddffffffff', 'hex'), 'announces 4294967295 values'],
])('a field that is %s is refused', async (_, field, reason) => {
  const file = Buffer.from(encode({ format: 'twinedge', version: 1, x: null, checksum: new Uint8Array(8) }));
  const at = file.indexOf(0xc0);
  await expect(loadModel(sealed(Buffer.concat([file.subarray(0, at), field, file.subarray(at)])))).rejects.toThrow(
    reason,
  );
});
