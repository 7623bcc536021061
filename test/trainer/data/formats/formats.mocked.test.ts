import { mkdirSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test, vi } from 'vitest';
import { loadTrainingSet } from '../../../../trainer/data/dataset/load.ts';
import { scratch } from '../../../support/command.ts';

// A binary format, added by one entry: a magic number, then a reading and a class for each row.
vi.mock('../../../../trainer/data/formats/formats.ts', async (original) => {
  const { tableOf } = await import('../../../../trainer/data/formats/entries.ts');
  async function* batches({ head }) {
    const entry = (at) => ({
      line: at,
      fields: new Map([
        ['level', head[2 * at]],
        ['label', head[2 * at + 1]],
      ]),
    });
    yield Array.from({ length: head.length / 2 - 1 }, (_, row) => entry(row + 1));
  }
  const pairs = {
    endings: ['pairs'],
    isBinary: true,
    recognises: ({ head }) => head[0] === 0xff && head[1] === 0,
    open: (source, options) => tableOf(source, batches(source), options),
  };
  return { FORMATS: { ...(await original()).FORMATS, pairs } };
});

const path = scratch();

test('a binary format gets its bytes unchanged, packed or not, and its files are found in a folder', async () => {
  mkdirSync(path('data'));
  writeFileSync(path('data/a.pairs'), Buffer.of(0xff, 0, 0xc3, 0, 0x80, 1));
  writeFileSync(path('data/b.pairs.gz'), gzipSync(Buffer.of(0xff, 0, 0x0a, 1)));
  const { dataset } = await loadTrainingSet([path('data')], {});
  expect([...dataset.features.subarray(0, dataset.count)]).toEqual([0xc3, 0x80, 0x0a]);
});
