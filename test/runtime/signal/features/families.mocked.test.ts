import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import {
  createFeatureExtractor,
  defaultRecipe,
  featureNames,
  keepFeatures,
} from '../../../../runtime/signal/features/features.ts';
import { predict } from '../../../../trainer/api/predict.ts';
import { jsonLines, ROOT } from '../../../support/command.ts';

// A second family, as the next version would add it: each channel's last sample.
vi.mock('../../../../runtime/signal/features/families.ts', async (original) => {
  const offer = (_, channels, size) => ({
    count: channels,
    names: (picked, names) => picked.map((channel) => `${names[channel]}.last`),
    extractor: (picked) => ({
      count: picked.length,
      extract: (window, out) => out.set(picked.map((channel) => window[(size - 1) * channels + channel])),
    }),
  });
  const { FAMILIES } = await original();
  return { FAMILIES: [...FAMILIES, { since: FAMILIES.at(-1).since + 1, offer }] };
});

const CHANNELS = ['a', 'b'];
const recipe = defaultRecipe(CHANNELS);
const names = featureNames(recipe, CHANNELS, 4);
const keep = (...wanted) =>
  keepFeatures(
    recipe,
    2,
    4,
    wanted.map((name) => names.indexOf(name)),
  );

test("a new family's features follow the others", () => {
  const kept = keep('a.mean', 'b.last');
  const out = new Float32Array(2);
  createFeatureExtractor(kept, 2, 4).extract([1, 10, 2, 20, 3, 30, 6, 40], out);
  expect([kept.version, featureNames(kept, CHANNELS, 4), [...out]]).toEqual([
    recipe.version,
    ['a.mean', 'b.last'],
    [3, 40],
  ]);
});

test('a model that keeps none of them is written in the older version', () => {
  const kept = keep('a.mean', 'b.p50');
  expect(recipe.version).toBeGreaterThan(1);
  expect([kept.version, featureNames(kept, CHANNELS, 4)]).toEqual([1, ['a.mean', 'b.p50']]);
});

test.each(['all-features', 'pruned'])('the released model %s answers as before', async (name) => {
  const path = (file) => join(ROOT, 'test/released/models', `stream.${file}`);
  const labels = [];
  for await (const { label } of predict(path(`${name}.msgpack`), path('csv'))) labels.push(label);
  expect(labels).toEqual(jsonLines(readFileSync(path(`${name}.jsonl`), 'utf8')).map(({ label }) => label));
});
