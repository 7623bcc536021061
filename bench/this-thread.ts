import type { Runner } from '../trainer/search/pool.ts';
import { createTasks, type Job } from '../trainer/search/tasks.ts';

/** Does a job's tasks on the calling thread. Many small trainings then share one start-up and one warm compiler. */
export function onThisThread(job: Job): Runner {
  const tasks = createTasks(job);
  let last: Promise<unknown> = Promise.resolve();
  const run = (name: keyof typeof tasks, task: never) => {
    last = last.then((): unknown => tasks[name](task));
    return last;
  };
  return { run: run as Runner['run'], close: async () => {} };
}
