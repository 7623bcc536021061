import type { Task } from '../../schemas/tasks.ts';
import type { Dataset } from '../data/dataset/dataset.ts';
import { classify } from './classify/rules.ts';
import { cluster } from './cluster/rules.ts';
import type { TaskRules } from './common/rules.ts';
import { multilabel } from './multilabel/rules.ts';
import { regress } from './regress/rules.ts';

export const TASK_RULES: Record<Task, TaskRules> = { classify, multilabel, regress, cluster };

export const rulesOf = ({ layout }: Dataset): TaskRules => TASK_RULES[layout.task];
