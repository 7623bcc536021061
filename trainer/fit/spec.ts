import type { Precision } from '../../schemas/tensor.ts';
import type { Scaling } from '../linalg/scaler.ts';
import type { KernelName } from '../methods/common/method.ts';
import { type Params, withDefaults } from '../methods/common/parameters.ts';
import { LEARNING, type Learning } from '../methods/rbf-network/train.ts';
import { findMethod } from '../methods/registry.ts';

export const BASES = ['auto', 'first', 'kmeans', 'learned'] as const;

/** Everything that decides a model, given its training rows. It can be sent to a worker. */
export interface ModelSpec {
  method: string;
  kernel: KernelName;
  /** Absent ones take their defaults. */
  params: Params;
  scale: Scaling;
  /** Where a reduced basis comes from. With `learning`, k-means is only the start. */
  basis: 'first' | 'kmeans';
  precision: Precision;
  seed: number;
  /** Each class counts alike, whatever its size. */
  balanced?: boolean;
  /** Keeps only this many features. */
  features?: number;
  /** Projects on the discriminant directions, found with this share of the mean variance as a ridge. */
  shrinkage?: number;
  /** The method takes its projection and centres from a network that is trained so. */
  learning?: Learning;
  /** Without a gamma, uses this multiple of one that suits the spread of the rows. */
  sharpness?: number;
  /** Hands the method at most this many rows. */
  sample?: number;
  /** The most bytes that the novelty check may take. */
  noveltyBytes?: number;
  /** Nothing is smaller, so it is fitted whatever the budget, to learn its size. */
  smallest?: boolean;
}

export function withParams(spec: ModelSpec, params: Params): ModelSpec {
  return { ...spec, params: { ...spec.params, ...params } };
}

/** How the spec's network is trained, if it has one: as the model itself, or as the source of its centres. */
export function learningOf({ method, params, learning }: ModelSpec): Learning | undefined {
  return findMethod(method).basis === 'learned' ? (withDefaults(LEARNING, params) as Learning) : learning;
}

export function withLearning(spec: ModelSpec, change: Partial<Learning>): ModelSpec {
  if (findMethod(spec.method).basis === 'learned') return withParams(spec, change);
  return { ...spec, learning: withDefaults(LEARNING, { ...spec.learning, ...change }) as Learning };
}

/** What each name in an artifact's `training.compression` means. */
export const COMPRESSION = {
  pruned: 'the least useful features were dropped',
  projected: 'features are projected on the directions that separate the classes',
  'k-means': 'the basis is a set of k-means centres',
  'learned-centres': 'centres and a projection were learned by gradient descent',
  condensed: "the method's exact model was projected on fewer centres",
  f16: 'centres and weights are rounded to 16 bits',
};

/** Specs that differ only in these share Gram matrices, kernel values or a learned basis, so one thread takes them. */
export function batchSignature(spec: ModelSpec): string {
  const { gamma, centres } = spec.params;
  return JSON.stringify({ ...spec, params: [gamma, centres], precision: undefined, learning: learningOf(spec) });
}
