import type { Decision } from './decision.ts';

export const TASKS = ['classify', 'multilabel', 'regress', 'cluster'] as const;
export type Task = (typeof TASKS)[number];

/** What the label columns hold: a class, a 0 or 1 each, a number, or nothing that training needs. */
export type Target = 'class' | 'flags' | 'number' | 'none';

export interface TaskTraits {
  target: Target;
  /** The field of a prediction that holds the answer. A `label` comes with a confidence. */
  answer: 'label' | 'labels' | 'value' | 'cluster';
  decisions: Decision['type'][];
}

const ONE_WINNER: Decision['type'][] = ['argmax', 'argmin', 'pairs', 'votes'];

/** Code outside a task's own folder asks for one of these, or has a case for every task. It never compares names. */
export const TASK_TRAITS: Record<Task, TaskTraits> = {
  classify: { target: 'class', answer: 'label', decisions: ONE_WINNER },
  multilabel: { target: 'flags', answer: 'labels', decisions: ['bounds'] },
  regress: { target: 'number', answer: 'value', decisions: ['value'] },
  cluster: { target: 'none', answer: 'cluster', decisions: ONE_WINNER },
};

export const targetOf = (task: Task): Target => TASK_TRAITS[task].target;
