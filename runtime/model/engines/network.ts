import { messageOf, TwinedgeError } from '../../../schemas/errors.ts';
import { type Layer, layerWidths } from '../../../schemas/layers.ts';
import { type Backend, type Rows, runSteps, type Step } from './backend.ts';
import { plainBackend } from './plain-backend.ts';
import { createSimdBackend } from './simd-backend.ts';
import { createSimdMemory, hasSimd, paddedSize, paddedWidth } from './simd-memory.ts';
import { layerSteps } from './steps.ts';

export const ENGINES = ['auto', 'simd', 'plain', 'onnx'] as const;
export type Engine = (typeof ENGINES)[number];

/** Layers made ready to run: fill `input`, call `run`, read `scores`. */
export interface Network {
  readonly engine: Exclude<Engine, 'auto'>;
  readonly input: Float32Array;
  /** The input after the first layer if that is a scale layer, and otherwise the input itself. */
  readonly scaled: Float32Array;
  readonly scores: Float32Array;
  run(): void;
}

/** Layers on a backend, for as many rows at once as it holds. The names are those of `Network`. */
export interface Chain {
  readonly input: Rows;
  readonly scaled: Rows;
  readonly scores: Rows;
  /** The values before each layer, and after the last. */
  readonly values: readonly Rows[];
  readonly steps: readonly Step[];
}

// Rows that are computed together, and the most numbers that they may take. More would not stay in the cache.
const MAX_BATCH = 16;
const MAX_BATCH_NUMBERS = 1 << 16;
// Room for the rankings that follow the layers.
const SUMMARIES = 3 * paddedWidth(4);

/** Upper bounds on the numbers that the SIMD engine holds for the weights, and for each row. */
function roomFor(chains: readonly (readonly Layer[])[], inputs: number): { weights: number; row: number } {
  const room = { weights: 0, row: paddedWidth(inputs) + SUMMARIES };
  for (const layers of chains) {
    const widths = layerWidths(layers, inputs);
    for (const [position, { type }] of layers.entries()) {
      const outputs = widths[position + 1];
      room.weights += paddedSize(outputs, type === 'affine' || type === 'kernel' ? widths[position] : 0);
      // A polynomial kernel keeps its bases too, for each of two views.
      room.row += (type === 'kernel' ? 3 : 1) * paddedWidth(outputs);
    }
  }
  return room;
}

/** Undefined where `auto` must do without SIMD. */
function simdBackend(capacity: number, batch: number, isRequired: boolean): Backend | undefined {
  try {
    if (hasSimd()) return createSimdBackend(createSimdMemory(capacity, batch));
  } catch (error) {
    // Each WebAssembly memory reserves gigabytes of address space, which a limit or a small kernel can refuse.
    if (isRequired) throw new TwinedgeError(`the SIMD engine cannot start (${messageOf(error)}); use the plain engine`);
  }
  if (isRequired) throw new TwinedgeError('this CPU or Node has no WebAssembly SIMD; use the plain engine');
  return undefined;
}

/** A backend with room for chains of layers that read one input. Without a graph, `onnx` means `auto`. */
export function createBackend(
  chains: readonly (readonly Layer[])[],
  inputs: number,
  requested: Engine,
  maxBatch = MAX_BATCH,
): Backend {
  const { weights, row } = roomFor(chains, inputs);
  if (requested === 'plain') return plainBackend;
  const batch = Math.min(maxBatch, 2 * Math.floor(MAX_BATCH_NUMBERS / row / 2)) || 1;
  return simdBackend(weights + batch * row, batch, requested === 'simd') ?? plainBackend;
}

export function chainLayers(backend: Backend, layers: readonly Layer[], input: Rows): Chain {
  const values = layerWidths(layers, input[0].length).map((width, at) => (at === 0 ? input : backend.rows(width)));
  const steps = layers.flatMap((layer, at) => layerSteps(backend, layer, values[at], values[at + 1]));
  return { input, scaled: values[layers[0].type === 'scale' ? 1 : 0], scores: values[layers.length], values, steps };
}

/** The first row of a chain. */
export function networkOf({ engine }: Backend, { input, scaled, scores, steps }: Chain): Network {
  return { engine, input: input[0], scaled: scaled[0], scores: scores[0], run: () => runSteps(steps, 1) };
}

export function createNetwork(layers: readonly Layer[], inputs: number, requested: Engine = 'auto'): Network {
  const backend = createBackend([layers], inputs, requested, 1);
  return networkOf(backend, chainLayers(backend, layers, backend.rows(inputs)));
}
