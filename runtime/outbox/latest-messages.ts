import type { Connection } from '../mqtt/connection.ts';

const MAX_WAITING = 100_000;

interface Latest {
  payload: string | Buffer;
  retain: boolean;
}

/** Messages of which only each topic's latest matters, such as discovery. They wait in memory for the connection. */
export class LatestMessages {
  private readonly waiting = new Map<string, Latest>();

  /** Made before the connection's outbox, they go before its results. */
  constructor(
    private readonly connection: Connection,
    private readonly onDropped: (topic: string, cause: string) => void,
  ) {
    connection.on('up', this.send).on('room', this.send);
  }

  add(topic: string, payload: string | Buffer, retain: boolean): void {
    if (this.waiting.size < MAX_WAITING || this.waiting.has(topic)) this.waiting.set(topic, { payload, retain });
    else this.onDropped(topic, `${MAX_WAITING} others are waiting`);
    this.send();
  }

  private readonly send = (): void => {
    const { connection, waiting } = this;
    if (waiting.size === 0) return;
    for (const [topic, latest] of waiting) {
      if (!connection.hasRoom) return;
      waiting.delete(topic);
      connection.publish(topic, latest.payload, latest.retain, (error) => {
        if (!error) return;
        if (connection.connected) this.onDropped(topic, `the broker did not take it (${error.message})`);
        else if (!waiting.has(topic)) waiting.set(topic, latest);
      });
    }
  };
}
