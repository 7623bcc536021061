import type { Precision } from '../../schemas/tensor.ts';
import type { KernelName } from '../methods/method.ts';
import type { Params } from '../methods/parameters.ts';

export const SCALINGS = ['standard', 'minmax', 'none'] as const;
export type Scaling = (typeof SCALINGS)[number];

/** Everything that decides a model, given its training rows. It can be sent to a worker. */
export interface Recipe {
  method: string;
  kernel: KernelName;
  /** Absent ones take their defaults. */
  params: Params;
  scale: Scaling;
  basis: 'first' | 'kmeans';
  precision: Precision;
  seed: number;
}
