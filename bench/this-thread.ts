import type { Job } from '../trainer/workers/job.ts';
import type { Runner } from '../trainer/workers/pool.ts';
import { createWork } from '../trainer/workers/work.ts';

/** Does a job's requests on the calling thread. Many small trainings then share one start-up and one warm compiler. */
export function onThisThread(job: Job): Runner {
  const work = createWork(job);
  let last: Promise<unknown> = Promise.resolve();
  const run = (name: keyof typeof work, request: never) => {
    last = last.then((): unknown => work[name](request));
    return last;
  };
  return { run: run as Runner['run'], close: async () => {} };
}
