import * as v from 'valibot';
import { finite } from './tensor.ts';

/**
 * How scores become an answer. Pairs of classes come in the order (0,1), (0,2), ..., (1,2), ...
 * Unless stated otherwise, a tie goes to the earlier class.
 */
export type Decision =
  /** One score a class; with `absolute`, its sign is ignored. */
  | { type: 'argmax' | 'argmin'; absolute?: boolean }
  /** One score a pair, a vote for its first class if >= 0. Tied votes go to the larger sum of scores. */
  | { type: 'pairs' }
  /**
   * Two scores a pair: its first class gains a vote if f1 > -threshold, its second if f2 < threshold.
   * Tied votes go to the larger sum of f1 and -f2. If `exclusive`, the second gains only when the first did not,
   * and tied votes go to the earlier class.
   */
  | { type: 'votes'; threshold: number; exclusive: boolean }
  /** One score a label, on if >= -limit (and <= limit if `absolute`). With `fallback`, the best is on if none is. */
  | { type: 'bounds'; limits: number[]; absolute: boolean; fallback: boolean }
  /** One score, which is the answer. */
  | { type: 'value' };

export const decisionSchema: v.GenericSchema<Decision> = v.variant('type', [
  v.object({ type: v.picklist(['argmax', 'argmin']), absolute: v.optional(v.boolean()) }),
  v.object({ type: v.literal('pairs') }),
  v.object({ type: v.literal('votes'), threshold: finite, exclusive: v.boolean() }),
  v.object({ type: v.literal('bounds'), limits: v.array(finite), absolute: v.boolean(), fallback: v.boolean() }),
  v.object({ type: v.literal('value') }),
]);

export function scoreCount(decision: Decision, classes: number): number {
  if (decision.type === 'value') return 1;
  if (decision.type === 'pairs') return (classes * (classes - 1)) / 2;
  return decision.type === 'votes' ? classes * (classes - 1) : classes;
}
