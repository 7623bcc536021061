import { setMaxListeners } from 'node:events';
import { createRequire } from 'node:module';
import { Tinypool } from 'tinypool';
import type { Job, Tasks } from './tasks.ts';

/** Worker threads for one job. All fitting happens on them, so that it can be stopped at any moment. */
export class Pool {
  private readonly threads: Tinypool;

  constructor(job: Job, threads: number) {
    const filename = createRequire(import.meta.url).resolve('#search-worker');
    // Flags of this process, such as --input-type, need not suit a worker.
    const options = { filename, workerData: job, execArgv: [], idleTimeout: 2 ** 30 };
    this.threads = new Tinypool({ ...options, minThreads: 0, maxThreads: threads });
    // An idle thread's failure would end the process; it is reported by the next task instead.
    this.threads.on('error', () => {});
  }

  /** Rejects at once when `signal` aborts, and ends the thread that was at work. */
  run<Name extends keyof Tasks>(name: Name, task: Parameters<Tasks[Name]>[0], signal?: AbortSignal) {
    if (signal) setMaxListeners(0, signal);
    return this.threads.run(task, { name, signal }) as ReturnType<Tasks[Name]>;
  }

  close(): Promise<void> {
    return this.threads.destroy();
  }
}
