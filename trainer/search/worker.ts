import { workerData } from 'node:worker_threads';
import { createTasks, type Job } from './tasks.ts';

// The pool puts its own data first.
export const { trials, novelty, final } = createTasks(workerData[1] as Job);
