import type { Artifact } from '../../schemas/artifact.ts';
import { TwinedgeError } from '../../schemas/errors.ts';
import { unpackTensor } from '../../schemas/tensor.ts';
import type { Network } from './engines/network.ts';

/** The scores for each row of `inputs`, one after another. */
export function scoreRows(network: Network, inputs: Float32Array): Float32Array {
  const { input, scores } = network;
  const rows = inputs.length / input.length;
  const all = new Float32Array(rows * scores.length);
  for (let row = 0; row < rows; row++) {
    input.set(inputs.subarray(row * input.length, (row + 1) * input.length));
    network.run();
    all.set(scores, row * scores.length);
  }
  return all;
}

/** Shows that this engine, on this CPU, computes what the trainer did. */
export function runSelfTest(network: Network, { inputs, scores, tolerance }: Artifact['selfTest']): void {
  const [rows, width] = inputs.shape;
  if (width !== network.input.length || scores.shape[0] !== rows || scores.shape[1] !== network.scores.length) {
    throw new TwinedgeError('the model is not valid: its self-test does not fit its layers');
  }
  const expected = unpackTensor(scores);
  const actual = scoreRows(network, unpackTensor(inputs));
  const wrong = expected.findIndex((score, at) => !(Math.abs(score - actual[at]) <= tolerance));
  if (wrong >= 0) {
    throw new TwinedgeError(
      `the model failed its self-test on the ${network.engine} engine: a score is ${actual[wrong]} ` +
        `instead of ${expected[wrong]}; train it again, or try another engine`,
    );
  }
}
