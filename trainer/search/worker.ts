import { workerData } from 'node:worker_threads';
import { gradientServer } from '../compress/rbf-gradient.ts';
import { anyOf, Desk } from './desk.ts';
import { createTasks, type Job } from './tasks.ts';

// The pool puts its own data first.
const { job, memories } = workerData[1] as { job: Job; memories: SharedArrayBuffer[] };
const desks = memories.map((memory) => new Desk(memory));

export const { trials, novelty, final } = createTasks(job, anyOf(desks));

export const assist = (desk: number) => desks[desk].serve(gradientServer());
