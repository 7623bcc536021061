import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { loadModel } from '../../../runtime/index.ts';
import { Random } from '../../../trainer/base/random.ts';
import { train } from '../../../trainer/index.ts';
import { scratch } from '../../support/command.ts';
import { blobs, writeTable } from '../../support/tables.ts';

const path = scratch();
const random = new Random(1);

/** A simulated window: a tone, a noise channel that says nothing of the class, and a switch that is always off. */
const windowOf = (step: number) =>
  Array.from({ length: 32 }, (_, i) => [Math.sin(step * i) + 0.2 * random.normal(), 20 + random.normal(), 0]);

test('a stuck, unplugged or unknown signal is novel, and only an ordinary one is confident', async () => {
  const steps = { slow: 0.3, fast: 1.5 };
  const lines = Object.entries(steps).flatMap(([label, step]) =>
    Array.from({ length: 100 }, () => windowOf(step).map((sample) => [...sample, label])).flat(),
  );
  writeFileSync(path('stream.csv'), `tone,heat,switch,label\n${lines.join('\n')}\n`);
  // So small a budget leaves the noise channel unused, and it must be watched all the same.
  for (const maxSize of [undefined, 1100]) {
    const model = await loadModel((await train(path('stream.csv'), { window: 32, tune: false, maxSize })).bytes);
    const ordinary = Array.from({ length: 100 }, () => model.predict(windowOf(steps.fast).flat()));
    expect(
      ordinary.filter(({ novel, label, confidence }) => !novel && label === 'fast' && confidence > 0.9).length,
    ).toBeGreaterThan(80);
    for (const fault of [([, heat]) => [0.4, heat, 0], ([tone]) => [tone, 20, 0], () => [0, 0, 0]]) {
      expect(model.predict(windowOf(steps.fast).flatMap(fault))).toMatchObject({ novel: true, confidence: 0.5 });
    }
    if (!maxSize) expect(model.predict(windowOf(3).flat()).novel).toBe(true);
  }
});

test('a wild value in any column of a wide table is novel', async () => {
  const table = blobs({ count: 300, columns: 50 });
  const model = await loadModel((await train(writeTable(path('table.csv'), table), { tune: false })).bytes);
  const typical = [2.3, 1, ...Array(48).fill(0)];
  expect(model.predict(typical)).toMatchObject({ label: 'a', novel: false });
  for (const column of typical.keys()) {
    for (const wild of [-127, 3e38])
      expect(model.predict(typical.with(column, wild))).toMatchObject({ novel: true, confidence: 0.5 });
  }
});
