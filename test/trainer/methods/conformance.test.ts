import { writeFileSync } from 'node:fs';
import { describe, expect, inject, test } from 'vitest';
import { openModel } from '../../../runtime/model/model.ts';
import { scoreRows } from '../../../runtime/model/self-test.ts';
import { decodeArtifact, encodeArtifact } from '../../../schemas/index.ts';
import { Random } from '../../../trainer/base/random.ts';
import { loadTrainingSet } from '../../../trainer/data/dataset/load.ts';
import { evaluate, methods } from '../../../trainer/index.ts';
import { METHODS, parametersOf } from '../../../trainer/methods/registry.ts';
import { scratch } from '../../support/command.ts';
import { expectSkill, filesFor, paramsFor, trainHere } from '../../support/every-method.ts';
import { maxDifference } from '../../support/tables.ts';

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
  writeFileSync(path(`stream-${task}-${seed}.csv`), `u,v,${targets[0]}\n${lines.join('\n')}\n`);
  return path(`stream-${task}-${seed}.csv`);
}

test('there are 34 methods', () => {
  expect(new Set(methods().map(({ id }) => id)).size).toBe(34);
});

describe.each(METHODS)('$id', (method) => {
  const { id, task, kernels } = method;
  const [data, fresh] = filesFor(task, path);

  test.each(inject('thorough') ? kernels : kernels.slice(0, 1))(
    '%s: has skill, repeats, survives saving, and runs alike on both engines',
    async (kernel) => {
      const params = { ...paramsFor(method), ...(parametersOf(method, [kernel]).centres && { centres: 15 }) };
      const options = { method: id, kernel, params, tune: false };
      const { bytes, summary } = await trainHere(data, { ...options, output: path(id) });
      expect(summary).toMatchObject({ method: id, kernel, task });
      expect(summary.centres).toBeLessThanOrEqual(15);
      expect(Buffer.compare(encodeArtifact(decodeArtifact(bytes)), bytes)).toBe(0);
      if (kernel === kernels[0]) expect((await trainHere(data, options)).summary.id).toBe(summary.id);

      const [simd, plain] = await Promise.all(['simd', 'plain'].map((engine) => openModel(path(id), { engine })));
      expect(simd.id).toBe(summary.id);
      expectSkill(await evaluate(simd, fresh));
      const { features } = (await loadTrainingSet([fresh], { task })).dataset;
      const [fast, slow] = [simd, plain].map(({ network }) => scoreRows(network, features));
      expect(maxDifference(fast, slow)).toBeLessThan(1e-3 * Math.max(...slow.map(Math.abs)));
    },
  );

  test('rejects an unknown parameter, and a bad value of each of its own', async () => {
    const refusal = (params) => trainHere(data, { method: id, params }).catch((error) => error);
    expect(await refusal({ nonesuch: 1 })).toMatchObject({
      name: 'UsageError',
      message: expect.stringContaining('"nonesuch"'),
    });
    for (const [name, { range }] of Object.entries(parametersOf(method))) {
      for (const value of ['nonsense', Number.NaN, -1e9, Infinity]) {
        expect(await refusal({ [name]: value })).toMatchObject({
          name: 'UsageError',
          message: expect.stringContaining(range),
        });
      }
    }
  });

  test('declares defaults and values to tune that it accepts', () => {
    const declared = parametersOf(method);
    for (const parameter of Object.values(declared)) {
      const values = [parameter.default, ...(parameter.tune ?? [])].filter((value) => value !== undefined);
      expect(values.map(parameter.parse)).toEqual(values);
      if (parameter.follows) expect(declared).toHaveProperty(parameter.follows);
    }
  });

  if (!inject('thorough')) return;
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
