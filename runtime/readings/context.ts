import type { Setup } from '../payloads/setup.ts';
import type { InputReader } from './inputs.ts';

/** What the steps after a decoder are built from. */
export interface Context extends Omit<Setup, 'rows' | 'join'> {
  readers: readonly InputReader[];
  /** Seconds in a unit of the training data's times, if the model knows. */
  timeUnit: number | undefined;
}
