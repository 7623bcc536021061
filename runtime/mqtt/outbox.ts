import type { Connection } from './connection.ts';

const QOS_1 = { qos: 1 } as const;

export interface OutboxEvents {
  onPublished(): void;
  onDropped(cause: string): void;
}

interface Entry {
  topic: string;
  payload: string;
  next: Entry | undefined;
}

/** Publishes in order at QoS 1. What the connection has no room for waits; past `limit`, the oldest is dropped. */
export class Outbox {
  private readonly connection: Connection;
  private readonly limit: number;
  private readonly events: OutboxEvents;
  private first: Entry | undefined;
  private last: Entry | undefined;
  private queued = 0;
  private unacknowledged = 0;
  private waiters: (() => void)[] = [];

  constructor(connection: Connection, limit: number, events: OutboxEvents) {
    this.connection = connection;
    this.limit = limit;
    this.events = events;
    connection.client.on('connect', () => this.send());
  }

  /** Messages that the broker has not acknowledged yet, sent or not. */
  get size(): number {
    return this.queued + this.unacknowledged;
  }

  add(topic: string, payload: string): void {
    const entry = { topic, payload, next: undefined };
    if (this.last) this.last.next = entry;
    else this.first = entry;
    this.last = entry;
    this.queued++;
    this.send();
    if (this.queued > this.limit) {
      this.take();
      this.events.onDropped(`${this.limit} newer ones are waiting for the broker`);
    }
  }

  /** Resolves when the broker has answered for everything. */
  emptied(): Promise<void> {
    return new Promise((resolve) => (this.size === 0 ? resolve() : this.waiters.push(resolve)));
  }

  private take(): Entry {
    const entry = this.first as Entry;
    this.first = entry.next;
    if (--this.queued === 0) this.last = undefined;
    return entry;
  }

  private send(): void {
    const { client, capacity } = this.connection;
    while (this.queued > 0 && this.unacknowledged < capacity && client.connected) {
      const { topic, payload } = this.take();
      this.unacknowledged++;
      client.publish(topic, payload, QOS_1, this.onAnswer);
    }
  }

  private readonly onAnswer = (error?: Error): void => {
    this.unacknowledged--;
    if (error) this.events.onDropped(`the broker did not take it (${error.message})`);
    else this.events.onPublished();
    this.send();
    if (this.size === 0 && this.waiters.length > 0) for (const resolve of this.waiters.splice(0)) resolve();
  };
}
