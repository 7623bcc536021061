import { Fifo } from '../base/fifo.ts';
import type { Connection } from '../mqtt/connection.ts';
import type { Outbox } from './outbox.ts';

const HOLD_MS = 250;
// Under MQTT 3.1.1, Mosquitto sends no more once 20 messages are unacknowledged, and its queue overflows soon after.
const CROWD = 16;
const CROWDED_HOLD_MS = 20;

/** Messages in a row that wait for the same results. */
interface Batch {
  ids: number[];
  /** How many results there were once they had been read. */
  results: number;
  /** When the first came. */
  at: number;
}

/**
 * The PUBACKs of incoming messages, each held until every result so far is safe: acknowledged by the broker, or,
 * when that takes too long, on disk. So a healthy broker causes no writes.
 */
export class PendingAcks {
  private readonly held = new Fifo<Batch>();
  /** The ids in all the batches. */
  private count = 0;
  /** Until the broker has answered for this many results, it is known to lag and is not waited for. */
  private overdue = 0;
  private scheduled = false;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly outbox: Outbox,
    private readonly hasDisk: boolean,
  ) {
    // The broker sends those messages again.
    connection.on('down', () => this.clear());
    connection.on('read', () => {
      this.release();
      if (this.held.size > 0) this.schedule();
    });
    outbox.connection.on('room', () => this.held.size > 0 && this.schedule());
  }

  /** A clean session gains nothing by waiting, as the broker would not send the message again. */
  hold(id: number, untilSafe: boolean): void {
    const results = untilSafe ? this.outbox.added : 0;
    const { last } = this.held;
    if (last?.results === results) last.ids.push(id);
    else this.held.push({ ids: [id], results, at: performance.now() });
    this.count++;
  }

  /** Sends all that can be made safe now. */
  finish(): void {
    if (this.hasDisk) this.outbox.persist();
    this.release();
    this.clear();
  }

  private clear(): void {
    this.held.clear();
    this.count = 0;
  }

  private release(): void {
    const { held, outbox } = this;
    const { safe } = outbox;
    const ids: number[] = [];
    for (let next = held.first; next && next.results <= safe; next = held.first) {
      for (const id of next.ids) ids.push(id);
      held.shift();
    }
    this.count -= ids.length;
    this.connection.acknowledge(ids);
  }

  private schedule(): void {
    if (!this.scheduled) setImmediate(this.settle);
    this.scheduled = true;
  }

  private readonly settle = (): void => {
    const { held, outbox } = this;
    this.scheduled = false;
    const lags = !outbox.connection.connected || outbox.settled < this.overdue;
    if (held.size > 0 && this.hasDisk && lags) outbox.persist();
    this.release();
    if (held.size > 0 && this.hasDisk) this.timer ??= setTimeout(this.check, CROWDED_HOLD_MS).unref();
  };

  private readonly check = (): void => {
    const { held, connection } = this;
    this.timer = undefined;
    const limit = connection.version === 4 && this.count >= CROWD ? CROWDED_HOLD_MS : HOLD_MS;
    if (held.first && performance.now() - held.first.at >= limit) this.overdue = this.outbox.added;
    // Answers that have arrived meanwhile are read first.
    this.schedule();
  };
}
