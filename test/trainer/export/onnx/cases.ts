import { createNetwork } from '../../../../runtime/model/engines/network.ts';
import { scoreRows } from '../../../../runtime/model/self-test.ts';
import { encodeArtifact } from '../../../../schemas/codec.ts';
import { scoreCount } from '../../../../schemas/decision.ts';
import { layerWidths } from '../../../../schemas/layers.ts';
import { packTensor } from '../../../../schemas/tensor.ts';
import type { Random } from '../../../../trainer/base/random.ts';
import { buildGraph } from '../../../../trainer/export/onnx/convert.ts';
import { encodeOnnx } from '../../../../trainer/export/onnx/protobuf.ts';
import { randomLayers } from '../../../support/random-layers.ts';

export const normals = (count: number, random: Random) => new Float32Array(count).map(() => random.normal());
export const names = (count: number) => Array.from({ length: count }, (_, i) => `x${i + 1}`);
export const identity = (width: number) => ({
  type: 'scale',
  offset: packTensor(new Float32Array(width), [width]),
  factor: packTensor(new Float32Array(width).fill(1), [width]),
});

/** 0.1 is no float32, so a score of fround(0.1) is above it. */
export const everyDecision = (classes: number) => [
  { type: 'pairs' },
  ...[true, false].flatMap((flag) => [
    { type: 'argmax', absolute: flag },
    { type: 'argmin', absolute: flag },
    ...[0, 0.1, 1].map((threshold) => ({ type: 'votes', threshold, exclusive: flag })),
    ...[true, false].map((fallback) => {
      const limits = Array.from({ length: classes }, (_, k) => [0.1, 1, 0][k % 3]);
      return { type: 'bounds', limits, absolute: flag, fallback };
    }),
  ]),
];

export function randomCase(random: Random) {
  const [inputs, classes] = [1 + random.below(12), 2 + random.below(4)];
  const decisions = [...everyDecision(classes), { type: 'value' }];
  const decision = decisions[random.below(decisions.length)];
  const layers = randomLayers(inputs, random);
  const [count, width] = [scoreCount(decision, classes), layerWidths(layers, inputs).at(-1)];
  const weights = packTensor(normals(count * width, random), [count, width]);
  layers.push({ type: 'affine', weights, bias: packTensor(normals(count, random), [count]) });
  return { inputs, classes, decision, layers };
}

export const graphFile = ({ layers, inputs, decision = { type: 'argmax' }, classes = 2 }) =>
  encodeOnnx(buildGraph({ layers, decision, classes: names(classes) }, inputs), {});

/** A model file around some layers. */
export function modelFile(layers, row: number[], fields = {}): Uint8Array {
  const scores = scoreRows(createNetwork(layers, row.length, 'plain'), Float32Array.from(row));
  return encodeArtifact({
    task: 'classify',
    classes: ['low', 'hög'],
    inputs: names(row.length),
    roles: { label: ['label'] },
    layers,
    decision: { type: 'argmax' },
    training: { method: 'by hand', kernel: 'linear', params: {}, compression: [], rows: 0, seed: 0 },
    selfTest: {
      inputs: packTensor(row, [1, row.length]),
      scores: packTensor(scores, [1, scores.length]),
      tolerance: 1e-5,
    },
    ...fields,
  });
}
