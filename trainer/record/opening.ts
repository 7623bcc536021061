// The messages that come before a recording's columns are settled, and the columns that they offer.
import { MAX_SENSORS } from '../../schemas/reading-rules.ts';
import type { Offer } from './discover.ts';
import { type Columns, headerOf } from './header.ts';

const MAX_OFFERS = 8;
const MAX_KEPT = 200;
const MAX_HELD = 20_000;
const MAX_BYTES = 16 * 1024 * 1024;
/** How long the other sensors have to show themselves. */
const LISTEN_MS = 2000;

export interface Message {
  topic: string;
  payload: Buffer;
  retained: boolean;
  arrived: number;
  /** The labels as they were when it came. */
  labelOf(key: string): string;
}

/** Births and headers offer columns before any reading comes, and those of unlike devices differ. */
export class Offers {
  /** The latest first. */
  readonly all: (Columns & { others: string[] })[] = [];
  /** A new decoder needs them to know the births and headers. */
  readonly earlier: Message[] = [];

  add(offer: Columns & { others: string[] }): void {
    const others = this.all.filter((own) => headerOf(own) !== headerOf(offer));
    this.all.splice(0, Infinity, offer, ...others.slice(0, MAX_OFFERS - 1));
  }

  keep(message: Message): void {
    const bytes = this.earlier.reduce((sum, { payload }) => sum + payload.length, message.payload.length);
    if (this.earlier.push(message) > MAX_KEPT || bytes > MAX_BYTES / MAX_OFFERS) this.earlier.shift();
  }
}

/** Holds the first messages back until every sensor has had time to report. */
export class SensorCensus {
  readonly held: Message[] = [];
  private readonly sensors: Offer['sensors'] = new Map();
  /** What the messages have besides. */
  readonly others = new Set<string>();
  private bytes = 0;

  constructor(readonly first: Offer) {}

  get inputs(): string[] {
    return [...this.sensors.values()].flatMap(({ inputs }) => inputs);
  }

  get count(): number {
    return this.sensors.size;
  }

  add(message: Message, { sensors, inputs, others }: Offer): void {
    for (const name of sensors.size > 0 ? others : [...inputs, ...others])
      if (this.others.size < MAX_HELD) this.others.add(name);
    this.held.push(message);
    this.bytes += message.payload.length;
    for (const [name, { inputs, count }] of sensors) {
      const known = this.sensors.get(name) ?? { inputs: [], count: 0 };
      if (this.sensors.size < MAX_SENSORS)
        this.sensors.set(name, { inputs: [...new Set([...known.inputs, ...inputs])], count: known.count + count });
    }
  }

  /** A slow sensor has had its turn once another has come again. */
  isDone(now: number): boolean {
    if (this.held.length >= MAX_HELD || this.bytes >= MAX_BYTES) return true;
    return now - this.held[0].arrived >= LISTEN_MS && [...this.sensors.values()].some(({ count }) => count > 1);
  }
}
