import type { LoadedModel } from '../../../runtime/model/model.ts';
import type { Prediction } from '../../../schemas/result.ts';
import type { Warn } from '../../base/messages.ts';
import type { Example } from '../../data/dataset/examples.ts';

export type Truth = Pick<Example, 'label' | 'value'>;

/** Gathers one task's figures, in memory that does not grow with the examples. */
export interface Tally<Figures> {
  /** Called straight after the model has answered. */
  add(prediction: Prediction, truth: Truth): void;
  finish(count: number, warn?: Warn): Figures;
}

export type StartTally<Figures> = (model: Pick<LoadedModel, 'task' | 'classes' | 'network'>) => Tally<Figures>;

export interface ClassFigures {
  label: string;
  /** Examples that have this label. */
  count: number;
  precision: number;
  recall: number;
  f1: number;
}

export function classFigures(label: string, hits: number, count: number, predicted: number): ClassFigures {
  const f1 = (2 * hits) / (count + predicted) || 0;
  return { label, count, precision: hits / predicted || 0, recall: hits / count || 0, f1 };
}
