import { Fifo } from '../base/fifo.ts';
import type { Connection } from '../mqtt/connection.ts';
import type { Spool } from './spool.ts';

interface OutboxEvents {
  onPublished(): void;
  onRefused(cause: string): void;
}

interface Flight {
  id: number;
  answered: boolean;
  refusal: Error | undefined;
}

/** Publishes a spool's messages in order at QoS 1, as fast as the connection has room, and again after a reconnect. */
export class Outbox {
  /** Messages added since the start. `settled` and `safe` count the same ones, oldest first. */
  added = 0;
  private readonly flights = new Fifo<Flight>();
  private persisted = 0;
  private paused = false;
  private readonly waiters: (() => void)[] = [];

  constructor(
    readonly connection: Connection,
    private readonly spool: Spool,
    private readonly events: OutboxEvents,
  ) {
    connection.on('up', this.send).on('room', this.send);
    connection.on('down', () => {
      this.flights.clear();
      spool.rewind();
    });
  }

  /** Messages that the broker has not answered for, sent or not. */
  get size(): number {
    return this.spool.size;
  }

  /** Answered for, or given up. */
  get settled(): number {
    return Math.max(0, this.added - this.spool.size);
  }

  /** Settled, or on disk. */
  get safe(): number {
    return Math.max(this.settled, this.persisted);
  }

  add(topic: string, payload: string): void {
    this.added++;
    this.spool.append(topic, payload);
    this.send();
  }

  /** Only for a spool with a folder. */
  persist(): void {
    this.spool.persist();
    this.persisted = this.added;
  }

  /** Sends no more. */
  pause(): void {
    this.paused = true;
  }

  /** Resolves when the broker has answered for everything, or after `pause` for all that was sent. */
  idle(): Promise<void> {
    return new Promise((resolve) => (this.isIdle ? resolve() : this.waiters.push(resolve)));
  }

  private get isIdle(): boolean {
    return (this.paused ? this.flights.size : this.spool.size) === 0;
  }

  private readonly send = (): void => {
    const { connection } = this;
    while (connection.hasRoom && !this.paused) {
      const next = this.spool.next();
      if (!next) break;
      const flight: Flight = { id: next.id, answered: false, refusal: undefined };
      this.flights.push(flight);
      connection.publish(next.topic, next.payload, false, (error) => {
        if (!connection.connected) return;
        flight.answered = true;
        flight.refusal = error;
        this.land();
      });
    }
    if (this.waiters.length > 0 && this.isIdle) for (const resolve of this.waiters.splice(0)) resolve();
  };

  /** Answers count in the order of sending, whatever order they came in; `settled` depends on that. */
  private land(): void {
    const { flights, events } = this;
    while (flights.first?.answered) {
      const { id, refusal } = flights.shift() as Flight;
      this.spool.acknowledge(id);
      if (refusal) events.onRefused(`the broker did not take it (${refusal.message})`);
      else events.onPublished();
    }
  }
}
