import { createNetwork } from '../../runtime/model/engines/network.ts';
import { scoreRows } from '../../runtime/model/self-test.ts';
import type { Artifact } from '../../schemas/artifact.ts';
import { TwinedgeError } from '../../schemas/errors.ts';
import type { Layer } from '../../schemas/layers.ts';
import { type Precision, packTensor, unpackTensor } from '../../schemas/tensor.ts';
import { largest } from '../linalg/vector.ts';

/** Expected scores for some rows, with a tolerance well above the rounding by which the engines differ on them. */
export function makeSelfTest(layers: Layer[], rows: ArrayLike<number>[], precision: Precision): Artifact['selfTest'] {
  const width = rows[0].length;
  const values = rows.flatMap((row) => Array.from(row));
  const inputs = packTensor(values, [rows.length, width], precision);
  const [simd, plain] = (['simd', 'plain'] as const).map((engine) =>
    scoreRows(createNetwork(layers, width, engine), unpackTensor(inputs)),
  );
  const difference = largest(simd.map((score, at) => Math.abs(score - plain[at])));
  const tolerance = Math.fround(16 * difference + 1e-4 * largest(simd.map(Math.abs)) + 1e-6);
  if (![tolerance, ...simd].every(Number.isFinite)) {
    throw new TwinedgeError('the model overflows on its own training rows; scale the data (--scale standard)');
  }
  return { inputs, scores: packTensor(simd, [rows.length, simd.length / rows.length]), tolerance };
}
