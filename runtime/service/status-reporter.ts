import { parseStatus, type Status } from '../../schemas/status.ts';
import type { Connection, Will } from '../mqtt/connection.ts';
import { statusTopic } from '../mqtt/control-topics.ts';
import type { Warnings } from './warnings.ts';

const RETAINED = { qos: 1, retain: true } as const;

export type Identity = Pick<Status, 'device' | 'fleet' | 'updates'>;

export function willFor(identity: Identity): Will {
  return { topic: statusTopic(identity.device), payload: JSON.stringify({ ...identity, online: false }), ...RETAINED };
}

/** Keeps a service's retained status true. One is under way at a time, and later changes go out together. */
export class StatusReporter {
  private readonly connection: Connection;
  private readonly topic: string;
  private readonly describe: () => Omit<Status, 'online'>;
  private readonly warnings: Warnings;
  private online: boolean | undefined;
  private outdated = false;
  private sending: Promise<void> | undefined;

  constructor(connection: Connection, warnings: Warnings, describe: () => Omit<Status, 'online'>) {
    this.connection = connection;
    this.warnings = warnings;
    this.describe = describe;
    this.topic = statusTopic(describe().device);
  }

  /** Call it on each connection, once the service is listening. */
  goOnline(): void {
    this.online ??= true;
    this.publish();
    // A broker may forbid reading it; only the correction in `receive` is lost then.
    this.connection.subscribe([this.topic]).catch(() => {});
  }

  /** A broker sends no will after a clean stop. */
  async goOffline(): Promise<void> {
    this.online = false;
    this.publish();
    await this.sending;
  }

  /** After a power cut, the broker may send the old connection's will when the service is already back. */
  receive(topic: string, payload: Buffer, retained: boolean): void {
    if (topic === this.topic && this.online && !retained && parseStatus(payload)?.online === false) this.publish();
  }

  publish(): void {
    if (this.online === undefined || !this.connection.client.connected) return;
    this.outdated = true;
    this.sending ??= this.send();
  }

  private async send(): Promise<void> {
    while (this.outdated) {
      this.outdated = false;
      const status = JSON.stringify({ ...this.describe(), online: this.online });
      await this.connection.client.publishAsync(this.topic, status, RETAINED).catch((error: Error) => {
        const mend = `let this user write ${this.topic}, or give --no-status`;
        this.warnings.warn('status', () => `the broker did not take the status (${error.message}); ${mend}`);
      });
    }
    this.sending = undefined;
  }
}
