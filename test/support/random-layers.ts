import { type Layer, outputWidth, REDUCTIONS } from '../../schemas/layers.ts';
import { packTensor } from '../../schemas/tensor.ts';
import type { Random } from '../../trainer/base/random.ts';

/** A random chain of layers of every kind, whose values stay near 1. */
export function randomLayers(inputs: number, random: Random): Layer[] {
  const pick = (options) => options[random.below(options.length)];
  const tensor = (shape: number[], spread = 1) => {
    const values = Array.from({ length: shape[0] * (shape[1] ?? 1) }, () => spread * random.normal());
    return packTensor(values, shape, pick(['f32', 'f16']));
  };
  const layers: Layer[] = [];
  let width = inputs;
  const add = (layer: Layer) => {
    layers.push(layer);
    width = outputWidth(layer, width);
  };
  const addAffine = (outputs: number) =>
    add({ type: 'affine', weights: tensor([outputs, width], width ** -0.5), bias: tensor([outputs]) });

  if (random.below(2)) {
    const columns = pick([undefined, Array.from({ length: 1 + random.below(width) }, () => random.below(width))]);
    const shape = [columns?.length ?? width];
    add({ type: 'scale', offset: tensor(shape), factor: tensor(shape, 0.5), columns });
  }
  if (random.below(2)) addAffine(1 + random.below(20));
  const map = pick(['identity', 'quadratic', 'rbf', 'rbf', 'poly', 'distance']);
  if (map === 'quadratic') add({ type: 'quadratic', diagonal: pick([true, false]) });
  else if (map !== 'identity') {
    const kernel = { name: map, gamma: pick([0.2, 1, 30]) / width };
    add({
      type: 'kernel',
      function: map === 'poly' ? { ...kernel, gamma: 0.5 / width, coef0: 1, degree: 1 + random.below(3) } : kernel,
      centres: tensor([1 + random.below(70), width]),
      split: pick([undefined, random.below(width) || undefined]),
      self: pick([true, false]),
    });
  }
  const groups = Array.from({ length: random.below(4) }, () => [pick(REDUCTIONS), 3 + random.below(3), pick([1, -1])]);
  const period = groups.reduce((total, [, size]) => total + size, 0);
  addAffine(period * (1 + random.below(3)) || 1 + random.below(30));
  if (period > 0) add({ type: 'group', groups });
  return layers;
}
