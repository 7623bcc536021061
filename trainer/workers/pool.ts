import { setMaxListeners } from 'node:events';
import { createRequire } from 'node:module';
import { Tinypool } from 'tinypool';
import { spaceSignature } from '../fit/preparation.ts';
import { batchSignature, learningOf, type ModelSpec } from '../fit/spec.ts';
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
  signatures: string[];
  /** It never rejects. */
  start(slot: Slot): Promise<void>;
}

interface Slot {
  thread?: Tinypool;
  isSetUp?: boolean;
  /** What it is doing, if anything. */
  request?: Request;
  handoff?: Handoff;
  /** The signatures of the requests that it has done. */
  known: Set<string>;
}

const specOf = ({ spec, specs = [] }: Request) => spec ?? specs[0];

function signaturesOf(request: Request): string[] {
  const spec = specOf(request);
  return [batchSignature(spec), spaceSignature(spec), undefined].map((signature) =>
    JSON.stringify([request.fold, signature]),
  );
}

/**
 * The lower, the better the thread suits the order. Where all the cost lies in what a busy thread remembers, Gram
 * matrices or learned centres, waiting for that thread is quicker than doing it again.
 */
function misfit({ request, signatures }: Order, slot: Slot, slots: Slot[]): number {
  const level = signatures.findIndex((signature) => slot.known.has(signature));
  const { learning, method } = specOf(request);
  const telling = learning ? 1 : 0;
  const isRemembered = learning || findMethod(method).streams;
  if (isRemembered && !slot.known.has(signatures[telling]) && slots.some(({ known }) => known.has(signatures[telling])))
    return Infinity;
  return level < 0 ? signatures.length : level;
}

/**
 * Worker threads for one job. All fitting happens on them, so that it can be stopped at any moment. A search often has
 * fewer requests than threads; a spare thread then assists one that trains a network.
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
      this.queue.push({ request, signatures: signaturesOf(request), start });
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
      for (const signature of order.signatures) slot.known.add(signature);
      this.occupy(slot, order.start(slot));
    }
    for (const slot of slots) {
      if (slot.handoff && this.bestMatch([slot])) slot.handoff.isServed = false;
    }
    const served = slots.flatMap(({ handoff }) => handoff ?? []);
    const wanted = slots.filter(({ request }) => request && learningOf(specOf(request))).length - served.length;
    const unserved = handoffs.filter((handoff) => !served.includes(handoff)).slice(0, Math.max(0, wanted));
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
    const filename = createRequire(import.meta.url).resolve('#search-worker');
    slot.thread ??= new Tinypool({ ...options, filename }).on('error', this.fail);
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
