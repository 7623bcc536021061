import { messageOf, TwinedgeError } from '../../schemas/errors.ts';
import { type Layer, layerWidths } from '../../schemas/layers.ts';
import type { Backend } from './backend.ts';
import { plainBackend } from './plain-backend.ts';
import { createSimdBackend, hasSimd, paddedSize } from './simd-backend.ts';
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

function capacityFor(layers: readonly Layer[], widths: number[]): number {
  let total = paddedSize(0, 0) + widths[0];
  for (const [position, layer] of layers.entries()) {
    const outputs = widths[position + 1];
    const hasMatrix = layer.type === 'affine' || layer.type === 'kernel';
    total += paddedSize(outputs, hasMatrix ? widths[position] : 0);
  }
  return total;
}

/** Undefined where `auto` must do without SIMD. */
function simdBackend(capacity: number, isRequired: boolean): Backend | undefined {
  try {
    if (hasSimd()) return createSimdBackend(capacity);
  } catch (error) {
    // Each WebAssembly memory reserves gigabytes of address space, which a limit or a small kernel can refuse.
    if (isRequired) throw new TwinedgeError(`the SIMD engine cannot start (${messageOf(error)}); use the plain engine`);
  }
  if (isRequired) throw new TwinedgeError('this CPU or Node has no WebAssembly SIMD; use the plain engine');
  return undefined;
}

/** Layers that have no ONNX graph, such as those of the novelty check, take `onnx` to mean `auto`. */
export function createNetwork(layers: readonly Layer[], inputs: number, requested: Engine = 'auto'): Network {
  const widths = layerWidths(layers, inputs);
  const simd = requested === 'plain' ? undefined : simdBackend(capacityFor(layers, widths), requested === 'simd');
  const backend = simd ?? plainBackend;
  const values = widths.map((width) => backend.vector(width));
  const steps = layers.flatMap((layer, at) => layerSteps(backend, layer, values[at], values[at + 1]));
  return {
    engine: simd ? 'simd' : 'plain',
    input: values[0],
    scaled: values[layers[0].type === 'scale' ? 1 : 0],
    scores: values[layers.length],
    run() {
      for (let i = 0; i < steps.length; i++) steps[i]();
    },
  };
}
