import type { Artifact } from '../../schemas/artifact.ts';
import { unpackTensor } from '../../schemas/tensor.ts';
import { type Backend, BEST, COMPUTED, type Rows, runSteps, type Step } from './engines/backend.ts';
import type { Chain } from './engines/network.ts';

// A screen that leaves more scores than this to compute saves nothing.
const MAX_COMPUTED = 4;

/** Whether the steps find each self-test row's best merit, and compute few scores to do so. */
function isWorthwhile(steps: Step[], { selfTest }: Artifact, sign: number, input: Float32Array, ranking: Float32Array) {
  const [rows, width] = selfTest.scores.shape;
  const [inputs, scores] = [selfTest.inputs, selfTest.scores].map(unpackTensor);
  let computed = 0;
  for (let row = 0; row < rows; row++) {
    input.set(inputs.subarray(row * input.length, (row + 1) * input.length));
    runSteps(steps, 1);
    const best = Math.max(...scores.subarray(row * width, (row + 1) * width).map((score) => sign * score));
    if (!(Math.abs(ranking[BEST] - best) <= selfTest.tolerance)) return false;
    computed += ranking[COMPUTED];
  }
  return computed <= MAX_COMPUTED * rows;
}

/** The steps from a model's input to a ranking of its scores. They may leave the scores themselves unwritten. */
export function rankingSteps(
  artifact: Artifact,
  { type, absolute = false }: { type: 'argmax' | 'argmin'; absolute?: boolean },
  backend: Backend,
  { input, values, steps, scores }: Chain,
  rankings: Rows,
): Step[] {
  const sign = type === 'argmax' ? 1 : -1;
  const [kernel, last] = artifact.layers.slice(-2);
  const isRbf = kernel.type === 'kernel' && kernel.function.name === 'rbf';
  if (backend.rankAffine && isRbf && last?.type === 'affine' && !absolute) {
    const [weights, bias] = [last.weights, last.bias].map((tensor) => unpackTensor(tensor).map((v) => sign * v));
    const screen = backend.rankAffine(values[values.length - 2], weights, bias, rankings);
    const screened = screen && [...steps.slice(0, -1), screen];
    if (screened && isWorthwhile(screened, artifact, sign, input[0], rankings[0])) return screened;
  }
  return [...steps, backend.rank(scores, sign, absolute, rankings)];
}
