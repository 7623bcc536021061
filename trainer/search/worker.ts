import { gradientServer } from '../compress/rbf-gradient.ts';
import { anyOf, Desk } from './desk.ts';
import { createTasks, type Job, type Tasks } from './tasks.ts';

/** What a thread is told with its first task. */
export interface Briefing {
  job: Job;
  desks: SharedArrayBuffer[];
}

let tasks: Tasks;

export function work({ name, task, briefing }: { name: keyof Tasks; task: never; briefing?: Briefing }) {
  if (briefing) tasks = createTasks(briefing.job, anyOf(briefing.desks.map((memory) => new Desk(memory))));
  return tasks[name](task);
}

export const assist = (memory: SharedArrayBuffer) => new Desk(memory).serve(gradientServer());

export function wake(): void {}
