import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { decodeArtifact } from '../../../../schemas/codec.ts';
import { train } from '../../../../trainer/api/train.ts';
import { Random } from '../../../../trainer/base/random.ts';
import { loadTrainingSet } from '../../../../trainer/data/dataset/load.ts';
import { HELD_EXAMPLES, SpillFiles } from '../../../../trainer/data/dataset/spill.ts';
import { range } from '../../../../trainer/linalg/vector.ts';
import { leadingInSample } from '../../../../trainer/search/plans.ts';
import { settingsOf } from '../../../../trainer/search/settings.ts';
import { scratch } from '../../../support/command.ts';
import { trainHere } from '../../../support/every-method.ts';
import { fitSpec } from '../../../support/fit.ts';

const path = scratch();
const ROWS = 70_000;
const files = new SpillFiles();
afterEach(() => {
  files.close();
  vi.unstubAllEnvs();
});

/** Simulated rows. A rare class, a gap and a category each come once or twice, and late. */
function table(): string {
  if (existsSync(path('big.csv'))) return path('big.csv');
  const random = new Random(1);
  const lines = Array.from({ length: ROWS }, (_, i) => {
    const label = i > ROWS - 4 ? 'a' : 'cb'[random.below(2)];
    const x = random.normal() + (label === 'b' ? 2 : 0);
    const mode = i === ROWS - 9 ? 'boost' : ['run', 'idle'][random.below(2)];
    const y = i === ROWS - 7 ? '' : random.normal().toFixed(3);
    return `${x.toFixed(3)},${y},${mode},${(3 * x + random.normal()).toFixed(3)},${label}\n`;
  });
  writeFileSync(path('big.csv'), `x,y,mode,level,label\n${lines.join('')}`);
  return path('big.csv');
}

async function bothWays(options, leading = 0) {
  const held = await loadTrainingSet([table()], options);
  const thinned = await loadTrainingSet([path('big.csv')], options, () => ({ files, seed: 1, leading }));
  expect(thinned.description).toBe(held.description);
  expect(thinned.dataset.layout).toEqual(held.dataset.layout);
  expect(thinned.dataset.count).toBeLessThan(HELD_EXAMPLES + 200);
  return async (asked) => {
    const [spec] = settingsOf({ scale: 'none', ...asked }, held.dataset.layout.task).specs;
    const [whole, streamed] = await Promise.all(
      [held, thinned].map(({ dataset }) => fitSpec(dataset, range(dataset.count), spec)),
    );
    expect(streamed.training).toEqual(whole.training);
    const close = (plane) => Array.from(plane, (weight: number) => expect.closeTo(weight, 5));
    expect(streamed.solution.planes.map((plane) => [...plane])).toEqual(whole.solution.planes.map(close));
  };
}

describe('with more examples than are held', () => {
  test('classes get the planes of all of them', async () => {
    const expectSame = await bothWays({}, 6);
    await expectSame({ method: 'lstsvm', balanced: true });
    await expectSame({ method: 'lst-ksvc', kernel: 'rbf', basis: 'first', params: { centres: 6 } });
  });

  test('regression gets the plane of all of them', async () => {
    const expectSame = await bothWays({ task: 'regress', label: ['level'], ignore: ['label', 'mode'] });
    await expectSame({ method: 'lstpsvr', kernel: 'quadratic' });
  });

  test('threads read them, and no file is left behind', async () => {
    vi.stubEnv('TMPDIR', path(''));
    const { bytes } = await train(table(), { tune: false, ignore: ['level'], threads: 1 });
    const { training, classes } = decodeArtifact(bytes);
    expect([training.rows, classes]).toEqual([ROWS, ['a', 'b', 'c']]);
    // The best that any rule can do on these two classes is 84%.
    expect(training.validation.score).toBeGreaterThan(0.82);
    expect(readdirSync(path(''))).toEqual(['big.csv']);
  });

  test('a folder that cannot take them is named', async () => {
    const file = table();
    vi.stubEnv('TMPDIR', path('absent'));
    await expect(trainHere(file, { tune: false })).rejects.toThrow(/write the examples to .*absent.*TMPDIR/);
  });
});

test.each([
  [{ tune: false }, 0],
  [{ method: 'lstsvm', kernel: 'linear' }, 0],
  [{ method: 'lstsvm', params: { c1: 1, c2: 1, ridge: 1 } }, 0],
  [{ method: 'lstsvm', kernel: 'rbf', basis: 'first', params: { centres: 9 } }, 9],
  [{ method: 'ls-kwmtsvm', tune: false }, 0],
  [{}, undefined],
  [{ method: 'lstsvm', kernel: 'rbf', basis: 'first' }, undefined],
  [{ method: 'twsvm', tune: false }, undefined],
])('a sample of the examples is enough for %j if it has the first %s', (options, leading) => {
  expect(leadingInSample(settingsOf(options, 'classify'))).toBe(leading);
});
