import { createNetwork } from '../runtime/model/engines/network.ts';
import type { Layer } from '../schemas/layers.ts';
import { packTensor } from '../schemas/tensor.ts';
import { Random } from '../trainer/base/random.ts';
import { medians, type Row, secondsPerCall, speedRow } from './measure.ts';

const [INPUTS, CENTRES, CLASSES] = [16, 400, 26];

/** The SIMD engine against the plain one, on a random rbf model. */
export async function* measure(): AsyncIterable<Row> {
  const random = new Random(1);
  const numbers = (count: number) => Float32Array.from({ length: count }, () => random.normal());
  const tensor = (...shape: number[]) => packTensor(numbers(shape[0] * (shape[1] ?? 1)), shape);
  const layers: Layer[] = [
    { type: 'scale', offset: tensor(INPUTS), factor: tensor(INPUTS) },
    { type: 'kernel', function: { name: 'rbf', gamma: 1 / INPUTS }, centres: tensor(CENTRES, INPUTS) },
    { type: 'affine', weights: tensor(CLASSES, CENTRES), bias: tensor(CLASSES) },
  ];
  const rows = Array.from({ length: 256 }, () => numbers(INPUTS));
  const timers = (['simd', 'plain'] as const).map((engine) => {
    const network = createNetwork(layers, INPUTS, engine);
    return () =>
      secondsPerCall(10_000, (call) => {
        network.input.set(rows[call % rows.length]);
        network.run();
      });
  });
  const [simd, plain] = await medians(9, ...timers);
  const work = `One prediction, ${INPUTS} inputs, ${CENTRES} centres, ${CLASSES} classes`;
  yield speedRow(work, simd, 'plain engine', plain, 8);
}
