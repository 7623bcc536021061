import { parseStatus, type Status } from '../../../schemas/status.ts';
import type { Warnings } from '../../base/warnings.ts';
import type { Connection, Message, Will } from '../../mqtt/connection.ts';
import { statusTopic } from '../../mqtt/control-topics.ts';

/** What stays the same while a service runs. */
export type Identity = Pick<Status, 'device' | 'fleet' | 'updates' | 'topics' | 'models'>;

export function willFor(identity: Identity): Will {
  const payload = JSON.stringify({ ...identity, online: false });
  return { topic: statusTopic(identity.device), payload, qos: 1, retain: true };
}

/** Keeps a service's retained status true. One is under way at a time, and later changes go out together. */
export class StatusReporter {
  readonly topic: string;
  private online: boolean | undefined;
  private outdated = false;
  private sending: Promise<void> | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly warnings: Warnings,
    private readonly describe: () => Omit<Status, 'online'>,
  ) {
    this.topic = statusTopic(describe().device);
    connection.on('message', (message) => this.correct(message));
  }

  /** Call it on each connection, once the service is listening. The status that it replaces arrives as a message. */
  goOnline(): void {
    // A broker may forbid reading it, and the service can do without.
    this.connection.subscribe([this.topic]).catch(() => {});
    this.online ??= true;
    this.publish();
  }

  /** A broker sends no will after a clean stop. */
  async goOffline(): Promise<void> {
    this.online = false;
    this.publish();
    await this.sending;
  }

  publish(): void {
    if (this.online === undefined || !this.connection.connected) return;
    this.outdated = true;
    this.sending ??= this.send();
  }

  /** After a power cut, the broker may send the old connection's will when the service is already back. */
  private correct({ topic, payload, retain }: Message): void {
    if (topic === this.topic && this.online && !retain && parseStatus(payload)?.online === false) this.publish();
  }

  private async send(): Promise<void> {
    const { connection, topic } = this;
    while (this.outdated && connection.connected) {
      this.outdated = false;
      const status = JSON.stringify({ ...this.describe(), online: this.online });
      const error = await new Promise<Error | undefined>((done) => connection.publish(topic, status, true, done));
      if (!error || !connection.connected) continue;
      const mend = `let this user write ${topic}, or give --no-status`;
      this.warnings.warn('status', () => `the broker did not take the status (${error.message}); ${mend}`);
    }
    this.sending = undefined;
  }
}
