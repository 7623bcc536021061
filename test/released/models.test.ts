// Models of format versions 1 and 2 (sensors.*), trained on simulated data. DATA.NAME.msgpack gives DATA.NAME.jsonl for DATA.csv.
// Every later version must open them as they are, so add files here and never replace one.
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { decodeArtifact } from '../../schemas/codec.ts';
import { decisionSchema } from '../../schemas/decision.ts';
import { layersSchema, REDUCTIONS } from '../../schemas/layers.ts';
import { TASKS } from '../../schemas/tasks.ts';
import { PRECISIONS } from '../../schemas/tensor.ts';
import { predict } from '../../trainer/api/predict.ts';
import { jsonLines } from '../support/command.ts';

const path = (name: string) => fileURLToPath(new URL(`models/${name}`, import.meta.url));
const models = readdirSync(path('')).filter((name) => name.endsWith('.msgpack'));

test.each([
  ...models.flatMap((name) => ['simd', 'plain'].map((engine) => [name, engine])),
  ['mixed.columns.onnx', 'onnx'],
  ['mixed.columns.onnx', 'plain'],
])('%s gives its answers on the %s engine', async (file, engine) => {
  const [data, name] = file.split('.');
  const answers = [];
  for await (const answer of predict(path(file), path(`${data}.csv`), { engine })) answers.push(answer);
  const expected = jsonLines(readFileSync(path(`${data}.${name}.jsonl`), 'utf8'));
  for (const answer of expected) {
    for (const field of ['confidence', 'value']) if (field in answer) answer[field] = expect.closeTo(answer[field], 3);
  }
  expect(answers).toEqual(expected);
});

test('between them, the models use every part of the format', () => {
  const artifacts = models.map((name) => decodeArtifact(readFileSync(path(name))));
  const layers = artifacts.flatMap((artifact) => artifact.layers);
  const used = (values) => new Set(values.filter(Boolean));
  const kinds = ({ options, key }) =>
    new Set(options.flatMap(({ entries }) => entries[key].options ?? entries[key].literal));
  const fields = (objects) => new Set(objects.flatMap(Object.keys));
  const declared = ({ options }) => fields(options.map(({ entries }) => entries));
  const kernel = layersSchema.item.options.find(({ entries }) => entries.function).entries.function;

  expect(used(artifacts.map(({ task }) => task))).toEqual(new Set(TASKS));
  expect(used(artifacts.map(({ decision }) => decision.type))).toEqual(kinds(decisionSchema));
  expect(fields(artifacts.map(({ decision }) => decision))).toEqual(declared(decisionSchema));
  expect(used(layers.map(({ type }) => type))).toEqual(kinds(layersSchema.item));
  expect(fields(layers)).toEqual(declared(layersSchema.item));
  expect(used(layers.map((layer) => layer.function?.name))).toEqual(kinds(kernel));
  expect(used(layers.flatMap(({ groups = [] }) => groups.map(([reduction]) => reduction)))).toEqual(
    new Set(REDUCTIONS),
  );
  expect(used(layers.map(({ weights }) => weights?.type))).toEqual(new Set(PRECISIONS));
  expect(fields(artifacts.flatMap(({ columns = [] }) => columns))).toEqual(
    used(['input', 'boolean', 'categories', 'fill']),
  );
  expect(artifacts.some(({ readings }) => readings?.sensors && readings.keyField)).toBe(true);
  expect(artifacts.some(({ stream }) => stream?.features.used)).toBe(true);
});
