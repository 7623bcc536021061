import { setMaxListeners } from 'node:events';
import { createRequire } from 'node:module';
import { Tinypool } from 'tinypool';
import { spaceSignature } from '../fit/preparation.ts';
import { batchSignature, type ModelSpec } from '../fit/spec.ts';
import { findMethod } from '../methods/registry.ts';
import { Handoff } from './handoff.ts';
import type { Job } from './job.ts';
import type { Work } from './work.ts';
import type { WorkerSetup } from './worker.ts';

/** Does a job's requests somewhere. */
export type Runner = Pick<Pool, 'run' | 'close'>;

type Request = { fold?: number; spec?: ModelSpec; specs?: ModelSpec[] };

interface Order {
  request: Request;
  /** Under what a thread remembers work that this request can reuse, the most telling first. */
  keys: string[];
  /** It never rejects. */
  start(slot: Slot): Promise<void>;
}

interface Slot {
  thread?: Tinypool;
  isSetUp?: boolean;
  /** What it is doing, if anything. */
  request?: Request;
  handoff?: Handoff;
  /** The keys of the requests that it has done. */
  known: Set<string>;
}

const recipeOf = (request?: Request) => request?.spec ?? request?.specs?.[0];
const learns = (request?: Request) => recipeOf(request)?.learning !== undefined;

function keysOf(request: Request): string[] {
  const spec = recipeOf(request) as ModelSpec;
  return [batchSignature(spec), spaceSignature(spec), undefined].map((key) => JSON.stringify([request.fold, key]));
}

/**
 * The lower, the better the thread suits the order. Where all the cost lies in what a busy thread remembers, Gram
 * matrices or learned centres, waiting for that thread is quicker than doing it again.
 */
function misfit({ request, keys }: Order, slot: Slot, slots: Slot[]): number {
  const level = keys.findIndex((key) => slot.known.has(key));
  const key = learns(request) ? 1 : 0;
  const isRemembered = learns(request) || findMethod((recipeOf(request) as ModelSpec).method).streams;
  if (isRemembered && !slot.known.has(keys[key]) && slots.some(({ known }) => known.has(keys[key]))) return Infinity;
  return level < 0 ? keys.length : level;
}

/**
 * Worker threads for one job. All fitting happens on them, so that it can be stopped at any moment. A search often has
 * fewer requests than threads; a spare thread then assists one that is learning centres.
 */
export class Pool {
  private readonly slots: Slot[] = [{ known: new Set() }];
  private readonly queue: Order[] = [];
  private handoffs: Handoff[] = [];
  private setup: WorkerSetup | undefined;
  private isClosed = false;
  private fail!: (error: unknown) => void;
  /** Rejects if a thread fails outside a request, as when it cannot start; its request would otherwise wait for ever. */
  private readonly broken = new Promise<never>((_, reject) => {
    this.fail = reject;
  });

  constructor() {
    this.broken.catch(() => {});
  }

  /** Starts the first thread ahead of the job, so that it loads its code while the data is read. */
  wake(): void {
    this.threadOf(this.slots[0]).run(undefined, { name: 'wake' }).catch(this.fail);
  }

  open(job: Job, threads: number): this {
    while (this.slots.length < threads) this.slots.push({ known: new Set() });
    this.handoffs = Array.from({ length: threads >> 1 }, () => new Handoff());
    this.setup = { job, handoffs: this.handoffs.map(({ memory }) => memory) };
    return this;
  }

  /** Rejects when `signal` aborts, and ends the thread that was at work. */
  run<Name extends keyof Work>(name: Name, request: Parameters<Work[Name]>[0], signal?: AbortSignal) {
    if (signal) setMaxListeners(0, signal);
    const result = new Promise((resolve, reject) => {
      const start = async (slot: Slot) => {
        const setup = slot.isSetUp ? undefined : this.setup;
        // After a failure, the next request may find a new thread.
        slot.isSetUp = false;
        try {
          resolve(await this.threadOf(slot).run({ name, request, setup }, { name: 'work', signal }));
          slot.isSetUp = true;
        } catch (error) {
          reject(error);
        }
      };
      this.queue.push({ request, keys: keysOf(request), start });
    });
    this.dispatch();
    return Promise.race([result, this.broken]) as ReturnType<Work[Name]>;
  }

  async close(): Promise<void> {
    if (this.isClosed) return;
    this.isClosed = true;
    for (const handoff of this.handoffs) handoff.isServed = false;
    await Promise.all(this.slots.map(({ thread }) => thread?.destroy()));
  }

  private dispatch(): void {
    const { slots, queue, handoffs } = this;
    const free = () => (this.isClosed ? [] : slots.filter(({ request, handoff }) => !request && !handoff));
    for (let match = this.bestMatch(free()); match; match = this.bestMatch(free())) {
      const { order, slot } = match;
      queue.splice(queue.indexOf(order), 1);
      slot.request = order.request;
      for (const key of order.keys) slot.known.add(key);
      this.occupy(slot, order.start(slot));
    }
    for (const slot of slots) {
      if (slot.handoff && this.bestMatch([slot])) slot.handoff.isServed = false;
    }
    const assistants = slots.flatMap(({ handoff }) => handoff ?? []);
    const wanted = slots.filter(({ request }) => learns(request)).length - assistants.length;
    const unserved = handoffs.filter((handoff) => !assistants.includes(handoff)).slice(0, Math.max(0, wanted));
    for (const handoff of unserved.slice(0, free().length)) {
      const [slot] = free();
      slot.handoff = handoff;
      handoff.isServed = true;
      this.occupy(slot, this.threadOf(slot).run(handoff.memory, { name: 'assist' }).catch(this.fail));
    }
  }

  private bestMatch(slots: Slot[]): { order: Order; slot: Slot } | undefined {
    let best: { order: Order; slot: Slot } | undefined;
    let least = Infinity;
    for (const order of this.queue) {
      for (const slot of slots) {
        const own = misfit(order, slot, this.slots);
        if (own < least) [best, least] = [{ order, slot }, own];
      }
    }
    return best;
  }

  private threadOf(slot: Slot): Tinypool {
    // Flags of this process, such as --input-type, need not suit a worker.
    const options = { execArgv: [], idleTimeout: 2 ** 30, minThreads: 0, maxThreads: 1 };
    slot.thread ??= new Tinypool({ ...options, filename: createRequire(import.meta.url).resolve('#search-worker') }).on(
      'error',
      this.fail,
    );
    return slot.thread;
  }

  private occupy(slot: Slot, work: Promise<unknown>): void {
    work.then(() => {
      slot.request = slot.handoff = undefined;
      // Whoever waited for the result first gets to queue what follows from it.
      setImmediate(() => this.dispatch());
    });
  }
}
