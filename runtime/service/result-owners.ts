import { Fifo } from '../base/fifo.ts';
import type { Counters } from './monitor/counters.ts';

/** Credits what becomes of each result in the outbox to the model that made it. */
export class ResultOwners {
  private readonly first: Counters;
  private readonly owners: Fifo<Counters> | undefined;

  constructor(counters: Counters[]) {
    [this.first] = counters;
    this.owners = counters.length > 1 ? new Fifo() : undefined;
  }

  /** Results that an earlier run has left count for the first model. */
  inherit(count: number): void {
    for (let left = this.owners ? count : 0; left > 0; left--) this.add(this.first);
  }

  add(owner: Counters): void {
    this.owners?.push(owner);
  }

  settle(outcome: 'published' | 'dropped', count: number): void {
    for (let left = count; left > 0; left--) (this.owners?.shift() ?? this.first)[outcome]++;
  }
}

/** The sums of several models' counters, which stay up to date. */
export function totalOf(counters: Counters[]): Readonly<Counters> {
  if (counters.length === 1) return counters[0];
  const total = { ...counters[0] };
  for (const name of Object.keys(total) as (keyof Counters)[]) {
    // The models share one connection, so its reconnects are not added up.
    const parts = name === 'reconnects' ? counters.slice(0, 1) : counters;
    Object.defineProperty(total, name, { get: () => parts.reduce((sum, part) => sum + part[name], 0) });
  }
  return total;
}
