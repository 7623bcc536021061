import { describe, expect, test } from 'vitest';
import { openModel } from '../../../runtime/model/model.ts';
import { scoreRows } from '../../../runtime/model/self-test.ts';
import { decodeArtifact, encodeArtifact } from '../../../schemas/index.ts';
import { loadTrainingSet } from '../../../trainer/data/load.ts';
import { evaluate, methods } from '../../../trainer/index.ts';
import { METHODS, parametersOf } from '../../../trainer/methods/registry.ts';
import { scratch } from '../../support/command.ts';
import { expectSkill, filesFor, paramsFor, trainHere } from '../../support/every-method.ts';
import { maxDifference } from '../../support/tables.ts';

const path = scratch();

test('there are 33 methods', () => {
  expect(new Set(methods().map(({ id }) => id)).size).toBe(33);
});

describe.each(METHODS)('$id', (method) => {
  const { id, task } = method;
  const [data, fresh] = filesFor(task, path);

  test.each(method.kernels)(
    '%s: has skill, repeats, survives saving, and runs alike on both engines',
    async (kernel) => {
      const params = { ...paramsFor(method), ...(parametersOf(method, [kernel]).centres && { centres: 15 }) };
      const options = { method: id, kernel, params, tune: false };
      const { bytes, summary } = await trainHere(data, { ...options, output: path(id) });
      expect(summary).toMatchObject({ method: id, kernel, task });
      expect(summary.centres).toBeLessThanOrEqual(15);
      expect(Buffer.compare(encodeArtifact(decodeArtifact(bytes)), bytes)).toBe(0);
      if (kernel === method.kernels[0]) expect((await trainHere(data, options)).summary.id).toBe(summary.id);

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
});
