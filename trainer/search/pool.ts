import { setMaxListeners } from 'node:events';
import { createRequire } from 'node:module';
import { Tinypool } from 'tinypool';
import { spaceKey } from '../fit/preparation.ts';
import { batchKey, type Recipe } from '../fit/recipe.ts';
import { findMethod } from '../methods/registry.ts';
import { Desk, deskMemory } from './desk.ts';
import type { Job, Tasks } from './tasks.ts';

/** Does a job's tasks somewhere. */
export type Runner = Pick<Pool, 'run' | 'close'>;

type Task = { fold?: number; recipe?: Recipe; recipes?: Recipe[] };

interface Order {
  task: Task;
  /** Under what a thread remembers work that this task can reuse, the most telling first. */
  keys: string[];
  /** Starts the task on a thread. It never rejects. */
  start(thread: Tinypool): Promise<void>;
}

interface Seat {
  thread?: Tinypool;
  /** What it is doing, if anything. */
  task?: Task;
  desk?: Desk;
  /** The keys of the tasks that it has done. */
  known: Set<string>;
}

const recipeOf = (task?: Task) => task?.recipe ?? task?.recipes?.[0];
const learns = (task?: Task) => recipeOf(task)?.learning !== undefined;

function keysOf(task: Task): string[] {
  const recipe = recipeOf(task) as Recipe;
  return [batchKey(recipe), spaceKey(recipe), undefined].map((key) => JSON.stringify([task.fold, key]));
}

/**
 * The lower, the better the thread suits the order. Where all the cost lies in what a busy thread remembers, Gram
 * matrices or learned centres, waiting for that thread is quicker than doing it again.
 */
function misfit({ task, keys }: Order, seat: Seat, seats: Seat[]): number {
  const level = keys.findIndex((key) => seat.known.has(key));
  const key = learns(task) ? 1 : 0;
  const isRemembered = learns(task) || findMethod((recipeOf(task) as Recipe).method).streams;
  if (isRemembered && !seat.known.has(keys[key]) && seats.some(({ known }) => known.has(keys[key]))) return Infinity;
  return level < 0 ? keys.length : level;
}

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
    this.seats = Array.from({ length: threads }, () => ({ known: new Set() }));
    this.desks = memories.map((memory) => new Desk(memory));
  }

  /** Rejects when `signal` aborts, and ends the thread that was at work. */
  run<Name extends keyof Tasks>(name: Name, task: Parameters<Tasks[Name]>[0], signal?: AbortSignal) {
    if (signal) setMaxListeners(0, signal);
    const result = new Promise((resolve, reject) => {
      const start = (thread: Tinypool) => thread.run(task, { name, signal }).then(resolve, reject);
      this.queue.push({ task, keys: keysOf(task), start });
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
    for (let match = this.bestMatch(free()); match; match = this.bestMatch(free())) {
      const { order, seat } = match;
      queue.splice(queue.indexOf(order), 1);
      seat.task = order.task;
      for (const key of order.keys) seat.known.add(key);
      this.occupy(seat, order.start);
    }
    for (const seat of seats) {
      if (seat.desk && this.bestMatch([seat])) seat.desk.isStaffed = false;
    }
    const assistants = seats.flatMap(({ desk }) => desk ?? []);
    const wanted = seats.filter(({ task }) => learns(task)).length - assistants.length;
    const unstaffed = desks.filter((desk) => !assistants.includes(desk)).slice(0, Math.max(0, wanted));
    for (const desk of unstaffed.slice(0, free().length)) {
      const [seat] = free();
      seat.desk = desk;
      desk.isStaffed = true;
      this.occupy(seat, (thread) => thread.run(desks.indexOf(desk), { name: 'assist' }).catch(this.fail));
    }
  }

  private bestMatch(seats: Seat[]): { order: Order; seat: Seat } | undefined {
    let best: { order: Order; seat: Seat } | undefined;
    let least = Infinity;
    for (const order of this.queue) {
      for (const seat of seats) {
        const own = misfit(order, seat, this.seats);
        if (own < least) [best, least] = [{ order, seat }, own];
      }
    }
    return best;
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
