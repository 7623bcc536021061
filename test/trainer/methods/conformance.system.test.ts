import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { evaluate } from '../../../trainer/index.ts';
import { METHODS } from '../../../trainer/methods/registry.ts';
import { Random } from '../../../trainer/random.ts';
import { scratch } from '../../support/command.ts';
import { expectSkill, filesFor, paramsFor, trainHere } from '../../support/every-method.ts';

const path = scratch();

/** A simulated stream of three states, which differ in the level and the pitch of its two channels. */
function writeStream(task: string, seed: number): string {
  const random = new Random(seed);
  const targets = { multilabel: ['y_low,y_high', '1,0', '1,1', '0,1'], regress: ['y', 0.5, 1.5, 2.5] }[task] ?? [
    'label',
    ...'abc',
  ];
  const lines = Array.from({ length: 8 * 90 }, (_, i) => {
    const state = Math.floor(i / 80) % 3;
    const [x, y] = [3 * state + Math.sin((0.4 + state) * i), (state === 1 ? 3 : 0) + Math.cos((2.4 - state) * i)];
    return [x + 0.2 * random.normal(), y + 0.2 * random.normal(), targets[1 + state]];
  });
  writeFileSync(path(`${task}-${seed}.csv`), `u,v,${targets[0]}\n${lines.join('\n')}\n`);
  return path(`${task}-${seed}.csv`);
}

describe.each(METHODS)('$id', (method) => {
  const { id, task, kernels } = method;
  const common = { method: id, params: paramsFor(method) };

  test('is tuned within a budget', async () => {
    const [data, fresh] = filesFor(task, path, { count: 60, classes: 2 });
    const { bytes, leaderboard } = await trainHere(data, { ...common, basis: 'kmeans', maxSize: 1800 });
    expect(bytes.length).toBeLessThanOrEqual(1800);
    expect(leaderboard.filter(({ chosen }) => chosen)).toMatchObject([{ method: id }]);
    expectSkill(await evaluate(bytes, fresh));
  });

  test('shrinks a kernel model of windows to a budget', async () => {
    const options = {
      ...common,
      params: paramsFor(method, 20),
      kernel: kernels.includes('rbf') ? 'rbf' : kernels[0],
      window: 8,
      tune: false,
      maxSize: 5000,
    };
    const { bytes, summary } = await trainHere(writeStream(task, 1), options);
    expect(summary.window.size).toBe(8);
    expect(bytes.length).toBeLessThanOrEqual(5000);
    expectSkill(await evaluate(bytes, writeStream(task, 2)));
  });
});
