import { setMaxListeners } from 'node:events';
import { createRequire } from 'node:module';
import { Tinypool } from 'tinypool';
import { spaceKey } from '../fit/preparation.ts';
import { batchKey, type Recipe } from '../fit/recipe.ts';
import { findMethod } from '../methods/registry.ts';
import { Desk } from './desk.ts';
import type { Job, Tasks } from './tasks.ts';
import type { Briefing } from './worker.ts';

/** Does a job's tasks somewhere. */
export type Runner = Pick<Pool, 'run' | 'close'>;

type Task = { fold?: number; recipe?: Recipe; recipes?: Recipe[] };

interface Order {
  task: Task;
  /** Under what a thread remembers work that this task can reuse, the most telling first. */
  keys: string[];
  /** It never rejects. */
  start(seat: Seat): Promise<void>;
}

interface Seat {
  thread?: Tinypool;
  isBriefed?: boolean;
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
  private readonly seats: Seat[] = [{ known: new Set() }];
  private readonly queue: Order[] = [];
  private desks: Desk[] = [];
  private briefing: Briefing | undefined;
  private isClosed = false;
  private fail!: (error: unknown) => void;
  /** Rejects if a thread fails outside a task, as when it cannot start; its task would otherwise wait for ever. */
  private readonly broken = new Promise<never>((_, reject) => {
    this.fail = reject;
  });

  constructor() {
    this.broken.catch(() => {});
  }

  /** Starts the first thread ahead of the job, so that it loads its code while the data is read. */
  wake(): void {
    this.threadOf(this.seats[0]).run(undefined, { name: 'wake' }).catch(this.fail);
  }

  open(job: Job, threads: number): this {
    while (this.seats.length < threads) this.seats.push({ known: new Set() });
    this.desks = Array.from({ length: threads >> 1 }, () => new Desk());
    this.briefing = { job, desks: this.desks.map(({ memory }) => memory) };
    return this;
  }

  /** Rejects when `signal` aborts, and ends the thread that was at work. */
  run<Name extends keyof Tasks>(name: Name, task: Parameters<Tasks[Name]>[0], signal?: AbortSignal) {
    if (signal) setMaxListeners(0, signal);
    const result = new Promise((resolve, reject) => {
      const start = async (seat: Seat) => {
        const briefing = seat.isBriefed ? undefined : this.briefing;
        // After a failure, the next task may find a new thread.
        seat.isBriefed = false;
        try {
          resolve(await this.threadOf(seat).run({ name, task, briefing }, { name: 'work', signal }));
          seat.isBriefed = true;
        } catch (error) {
          reject(error);
        }
      };
      this.queue.push({ task, keys: keysOf(task), start });
    });
    this.dispatch();
    return Promise.race([result, this.broken]) as ReturnType<Tasks[Name]>;
  }

  async close(): Promise<void> {
    if (this.isClosed) return;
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
      this.occupy(seat, order.start(seat));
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
      this.occupy(seat, this.threadOf(seat).run(desk.memory, { name: 'assist' }).catch(this.fail));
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

  private threadOf(seat: Seat): Tinypool {
    // Flags of this process, such as --input-type, need not suit a worker.
    const options = { execArgv: [], idleTimeout: 2 ** 30, minThreads: 0, maxThreads: 1 };
    seat.thread ??= new Tinypool({ ...options, filename: createRequire(import.meta.url).resolve('#search-worker') }).on(
      'error',
      this.fail,
    );
    return seat.thread;
  }

  private occupy(seat: Seat, work: Promise<unknown>): void {
    work.then(() => {
      seat.task = seat.desk = undefined;
      // Whoever waited for the result first gets to queue what follows from it.
      setImmediate(() => this.dispatch());
    });
  }
}
