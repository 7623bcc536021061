import { expect, test } from 'vitest';
import { decodeArtifact } from '../../../schemas/index.ts';
import { evaluate, train } from '../../../trainer/index.ts';
import { scratch } from '../../support/command.ts';
import { trainHere } from '../../support/every-method.ts';
import { blobs, rings, writeTable } from '../../support/tables.ts';

const path = scratch();
const curved = writeTable(path('rings.csv'), rings({ count: 150, columns: 3 }));
const freshCurved = writeTable(path('fresh.csv'), rings({ count: 600, columns: 3, seed: 2 }));
const methodsIn = ({ leaderboard }) => [...new Set(leaderboard.map(({ method }) => method))].sort();

test('the search finds a small curved model, the same on one thread as on two', async () => {
  const { bytes, summary, leaderboard } = await train(curved, { threads: 2 });
  expect(summary.kernel).toBe('rbf');
  expect(bytes.length).toBeLessThan(3000);
  expect((await evaluate(bytes, freshCurved)).accuracy).toBeGreaterThan(0.97);
  const kinds = new Set(leaderboard.map(({ method, kernel }) => `${method} ${kernel}`));
  expect([...kinds].sort()).toEqual(['lstsvm linear', 'lstsvm rbf', 'rbf-network rbf', 'ssvm linear', 'ssvm rbf']);
  const { method, compression, validation } = summary;
  expect(leaderboard.filter(({ chosen }) => chosen)).toMatchObject([{ method, compression, score: validation.score }]);
  expect((await train(curved, { threads: 1 })).bytes).toEqual(bytes);
});

test('lstsvm on learned centres has least-squares planes, which its parameters move', async () => {
  const options = { method: 'lstsvm', basis: 'learned', tune: false };
  const layersWith = async (more) => decodeArtifact((await trainHere(curved, { ...options, ...more })).bytes).layers;
  const [plain, named, firmer, network] = [
    await layersWith({}),
    await layersWith({ params: { ridge: 0.1 } }),
    await layersWith({ params: { ridge: 10 } }),
    await layersWith({ method: 'rbf-network' }),
  ];
  expect(named).toEqual(plain);
  for (const other of [firmer, network]) {
    expect(other.slice(0, 3)).toEqual(plain.slice(0, 3));
    expect(other[3]).not.toEqual(plain[3]);
  }
});

test.each([3, 40])("a network's stated parameters make it again, with %i columns", async (columns) => {
  const data = writeTable(path('blobs.csv'), blobs({ count: 120, classes: 3, columns }));
  const first = await trainHere(data, { method: 'rbf-network', tune: false, params: { sharpness: 0.25, centres: 9 } });
  const { params } = first.summary;
  expect(Object.keys(params)).toEqual(['centres', 'gamma', 'noise', 'effort', ...(columns > 32 ? ['shrinkage'] : [])]);
  const again = await trainHere(data, { method: 'rbf-network', tune: false, params });
  expect(decodeArtifact(again.bytes).layers).toEqual(decodeArtifact(first.bytes).layers);
});

test("the search leaves a network's fixed parameters alone", async () => {
  const params = { noise: 0.8, effort: 0.2 };
  const result = await trainHere(curved, { params });
  expect(methodsIn(result)).toEqual(['rbf-network']);
  expect(result.summary.params).toMatchObject(params);
});

test.each([
  [{ method: 'lstsvm', kernel: 'rbf', params: { centres: 8 } }, ['lstsvm']],
  [{ kernel: 'linear' }, ['lstsvm', 'ssvm']],
  [{ basis: 'kmeans', params: { centres: 8 } }, ['lstsvm', 'ssvm']],
  [{ basis: 'learned', params: { centres: 8 } }, ['lstsvm', 'rbf-network']],
])('%j tries %j', async (options, methods) => {
  expect(methodsIn(await trainHere(curved, options))).toEqual(methods);
});

test('a network cannot take the first rows as its centres', async () => {
  await expect(trainHere(curved, { method: 'rbf-network', basis: 'first' })).rejects.toThrow('learns its centres');
});
