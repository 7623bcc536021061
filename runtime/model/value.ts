import type { Layer } from '../../schemas/layers.ts';
import { unpackTensor } from '../../schemas/tensor.ts';

export interface ValueReader {
  /** The layers to run. */
  layers: Layer[];
  /** The answer, from their one score. */
  read(score: number): number;
  /** The answer, from the float64 result of all the model's layers. */
  round(value: number): number;
}

/**
 * A regression model ends in a scale layer that restores the target's units. It is applied here, in float64, since
 * float32 cannot hold a small change on a large offset.
 */
export function valueReader(layers: Layer[]): ValueReader {
  const last = layers[layers.length - 1];
  if (layers.length < 2 || last.type !== 'scale' || last.columns)
    return { layers, read: (score) => score, round: Math.fround };
  const [offset] = unpackTensor(last.offset);
  const [factor] = unpackTensor(last.factor);
  // Digits below a millionth of the target's spread are rounding.
  const steps = 10 ** Math.max(0, 6 - Math.floor(Math.log10(Math.abs(factor) || 1)));
  const round = (value: number) => Math.round(value * steps) / steps;
  return { layers: layers.slice(0, -1), read: (score) => round((score - offset) * factor), round };
}
