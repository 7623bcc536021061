import { setMaxListeners } from 'node:events';
import { createRequire } from 'node:module';
import { Tinypool } from 'tinypool';
import type { Recipe } from '../fit/recipe.ts';
import { Desk, deskMemory } from './desk.ts';
import type { Job, Tasks } from './tasks.ts';

/** Does a job's tasks somewhere. */
export type Runner = Pick<Pool, 'run' | 'close'>;

type Task = { fold?: number; recipe?: Recipe; recipes?: Recipe[] };

interface Order {
  task: Task;
  /** Starts the task on a thread. It never rejects. */
  start(thread: Tinypool): Promise<void>;
}

interface Seat {
  thread?: Tinypool;
  /** What it is doing, if anything. */
  task?: Task;
  desk?: Desk;
  /** The folds of which it remembers the scaling, projections and centres. */
  folds: Set<number | undefined>;
}

const learns = (task?: Task) => (task?.recipe ?? task?.recipes?.[0])?.learning !== undefined;

/**
 * Worker threads for one job. All fitting happens on them, so that it can be stopped at any moment. A search often has
 * fewer tasks than threads; a spare thread then assists one that is learning centres.
 */
export class Pool {
  private readonly seats: Seat[];
  private readonly desks: Desk[];
  private readonly queue: Order[] = [];
  private readonly startThread: () => Tinypool;
  /** Rejects if a thread fails outside a task, as when it cannot start; its task would otherwise wait for ever. */
  private readonly broken: Promise<never>;
  private fail!: (error: unknown) => void;
  private isClosed = false;

  constructor(job: Job, threads: number) {
    const memories = Array.from({ length: threads >> 1 }, deskMemory);
    const filename = createRequire(import.meta.url).resolve('#search-worker');
    // Flags of this process, such as --input-type, need not suit a worker.
    const options = { filename, workerData: { job, memories }, execArgv: [], idleTimeout: 2 ** 30 };
    this.broken = new Promise((_, reject) => {
      this.fail = reject;
    });
    this.broken.catch(() => {});
    this.startThread = () => new Tinypool({ ...options, minThreads: 0, maxThreads: 1 }).on('error', this.fail);
    this.seats = Array.from({ length: threads }, () => ({ folds: new Set() }));
    this.desks = memories.map((memory) => new Desk(memory));
  }

  /** Rejects when `signal` aborts, and ends the thread that was at work. */
  run<Name extends keyof Tasks>(name: Name, task: Parameters<Tasks[Name]>[0], signal?: AbortSignal) {
    if (signal) setMaxListeners(0, signal);
    const result = new Promise((resolve, reject) => {
      this.queue.push({ task, start: (thread) => thread.run(task, { name, signal }).then(resolve, reject) });
    });
    this.dispatch();
    return Promise.race([result, this.broken]) as ReturnType<Tasks[Name]>;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    for (const desk of this.desks) desk.isStaffed = false;
    await Promise.all(this.seats.map(({ thread }) => thread?.destroy()));
  }

  private dispatch(): void {
    const { seats, queue, desks } = this;
    const free = () => (this.isClosed ? [] : seats.filter(({ task, desk }) => !task && !desk));
    while (queue.length > 0 && free().length > 0) {
      const knowing = ({ task }: Order) => free().find(({ folds }) => folds.has(task.fold));
      const [order] = queue.splice(Math.max(0, queue.findIndex(knowing)), 1);
      const seat = knowing(order) ?? free()[0];
      seat.task = order.task;
      seat.folds.add(order.task.fold);
      this.occupy(seat, order.start);
    }
    const assistants = seats.flatMap(({ desk }) => desk ?? []);
    for (const desk of assistants.slice(0, queue.length)) desk.isStaffed = false;
    const wanted = seats.filter(({ task }) => learns(task)).length - assistants.length;
    const unstaffed = desks.filter((desk) => !assistants.includes(desk)).slice(0, Math.max(0, wanted));
    for (const desk of unstaffed.slice(0, free().length)) {
      const [seat] = free();
      seat.desk = desk;
      desk.isStaffed = true;
      this.occupy(seat, (thread) => thread.run(desks.indexOf(desk), { name: 'assist' }).catch(this.fail));
    }
  }

  private occupy(seat: Seat, work: (thread: Tinypool) => Promise<unknown>): void {
    seat.thread ??= this.startThread();
    work(seat.thread).then(() => {
      seat.task = seat.desk = undefined;
      // Whoever waited for the result first gets to queue what follows from it.
      setImmediate(() => this.dispatch());
    });
  }
}
