import { gradientServer } from '../methods/rbf-network/gradient.ts';
import { anyOf, Handoff } from './handoff.ts';
import type { Job } from './job.ts';
import { createWork, type Work } from './work.ts';

/** What a thread is told with its first request. */
export interface WorkerSetup {
  job: Job;
  handoffs: SharedArrayBuffer[];
}

let requests: Work;

export function work({ name, request, setup }: { name: keyof Work; request: never; setup?: WorkerSetup }) {
  if (setup) requests = createWork(setup.job, anyOf(setup.handoffs.map((memory) => new Handoff(memory))));
  return requests[name](request);
}

export const assist = (memory: SharedArrayBuffer) => new Handoff(memory).serve(gradientServer());

export function wake(): void {}
