import { setMaxListeners } from 'node:events';
import { createRequire } from 'node:module';
import { Tinypool } from 'tinypool';
import type { Job, Tasks } from './tasks.ts';

/** Does a job's tasks somewhere. */
export type Runner = Pick<Pool, 'run' | 'close'>;

/** Worker threads for one job. All fitting happens on them, so that it can be stopped at any moment. */
export class Pool {
  private readonly threads: Tinypool;
  /** Rejects if a thread fails outside a task, as when it cannot start; its task would otherwise wait for ever. */
  private readonly broken: Promise<never>;

  constructor(job: Job, threads: number) {
    const filename = createRequire(import.meta.url).resolve('#search-worker');
    // Flags of this process, such as --input-type, need not suit a worker.
    const options = { filename, workerData: job, execArgv: [], idleTimeout: 2 ** 30 };
    this.threads = new Tinypool({ ...options, minThreads: 0, maxThreads: threads });
    this.broken = new Promise((_, reject) => this.threads.on('error', reject));
    this.broken.catch(() => {});
  }

  /** Rejects at once when `signal` aborts, and ends the thread that was at work. */
  run<Name extends keyof Tasks>(name: Name, task: Parameters<Tasks[Name]>[0], signal?: AbortSignal) {
    if (signal) setMaxListeners(0, signal);
    return Promise.race([this.threads.run(task, { name, signal }), this.broken]) as ReturnType<Tasks[Name]>;
  }

  close(): Promise<void> {
    return this.threads.destroy();
  }
}
