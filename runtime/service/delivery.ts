import { join } from 'node:path';
import type { RunConfig } from '../../schemas/config.ts';
import type { Warnings } from '../base/warnings.ts';
import type { BrokerAddress } from '../mqtt/broker-address.ts';
import { Connection, type Will, within } from '../mqtt/connection.ts';
import { LatestMessages } from '../outbox/latest-messages.ts';
import { Outbox } from '../outbox/outbox.ts';
import { PendingAcks } from '../outbox/pending-acks.ts';
import { Spool } from '../outbox/spool.ts';
import { quote } from '../payloads/sink.ts';
import type { Counters } from './monitor/counters.ts';
import { ResultOwners } from './result-owners.ts';
import { Session } from './state/session.ts';
import type { StateFolder } from './state/state-folder.ts';

export const PATIENCE_MS = 3000;
const OUTBOX_MB = { disk: 64, memory: 16 };
/** The rest is room for the results of the last message taken. */
const SHED_ABOVE = 0.9;

interface DeliveryParts {
  config: RunConfig;
  brokers: { input: BrokerAddress; output: BrokerAddress | undefined };
  state: StateFolder | undefined;
  will: Will | undefined;
  /** Those of each model. */
  counters: Counters[];
  warnings: Warnings;
  log(line: string): void;
}

/** A service's connections, and all that waits on them: results, latest messages and acknowledgements. */
export class Delivery {
  readonly input: Connection;
  /** The same as `input`, unless there is a second broker. */
  readonly output: Connection;
  readonly connections: Connection[];
  readonly latestMessages: Record<'input' | 'output', LatestMessages>;
  readonly outbox: Outbox;
  readonly pendingAcks: PendingAcks;
  private readonly shedAbove: number;

  private constructor(
    private readonly parts: DeliveryParts,
    readonly session: Session,
    private readonly spool: Spool,
    private readonly owners: ResultOwners,
  ) {
    const { config, brokers, will, warnings } = parts;
    const { clientId } = session;
    this.shedAbove = config.overflow === 'shed' ? SHED_ABOVE * maxBytesOf(parts) : Infinity;
    this.input = new Connection(brokers.input, { clientId, persistent: !!clientId, will, holdsAcks: true });
    // The two addresses may lead to one broker, where equal ids would throw each other out.
    const second = brokers.output && new Connection(brokers.output, { clientId: clientId && `${clientId}-out`, will });
    this.output = second ?? this.input;
    this.connections = [...new Set([this.input, this.output])];
    for (const [at, connection] of this.connections.entries()) this.watch(connection, `connection ${at}`);

    const [input, output = input] = this.connections.map(
      (connection) =>
        new LatestMessages(connection, (topic, cause) =>
          warnings.warn('latest message', () => `dropped ${quote(topic)}: ${cause}`),
        ),
    );
    this.latestMessages = { input, output };
    this.outbox = new Outbox(this.output, spool, {
      onPublished: () => owners.settle('published', 1),
      onRefused: (cause) => drop(owners, warnings, 1, cause),
    });
    this.pendingAcks = new PendingAcks(this.input, this.outbox, parts.state !== undefined);
  }

  /** Also locks the state folder, so it comes before any other use of that. It does not connect yet. */
  static async open(parts: DeliveryParts): Promise<Delivery> {
    const { config, state, warnings, log } = parts;
    const owners = new ResultOwners(parts.counters);
    const spool = await Spool.open(state && join(state.path, 'outbox'), {
      maxBytes: maxBytesOf(parts),
      onLoss: (count, cause) => drop(owners, warnings, count, cause),
      onTrouble: (message) => warnings.warn('disk', () => message),
    });
    try {
      owners.inherit(spool.size);
      if (spool.size > 0) log(`results that wait from an earlier run: ${spool.size}`);
      return new Delivery(parts, await Session.open(config.clientId, state, log), spool, owners);
    } catch (error) {
      await spool.close();
      throw error;
    }
  }

  get isOverloaded(): boolean {
    return this.spool.bytes > this.shedAbove;
  }

  publish(owner: Counters, topic: string, payload: string): void {
    this.owners.add(owner);
    this.outbox.add(topic, payload);
  }

  /** Results that have no disk to wait on are sent for as long as the broker keeps taking them. */
  async flush(): Promise<void> {
    const { outbox, output } = this;
    if (this.parts.state) {
      if (output.connected) await within(PATIENCE_MS, outbox.idle());
      // What is under way would be sent again by the next run.
      outbox.pause();
      await within(PATIENCE_MS / 3, outbox.idle());
    } else {
      for (let before = Infinity; outbox.size > 0 && outbox.size < before; ) {
        before = outbox.size;
        await within(PATIENCE_MS, outbox.idle());
      }
    }
    this.pendingAcks.finish();
  }

  async close(): Promise<void> {
    const { spool, parts } = this;
    await Promise.all(this.connections.map((connection) => connection.close()));
    await spool.close();
    if (spool.size > 0) parts.log(`results that wait in ${parts.state?.path} for the next start: ${spool.size}`);
  }

  private watch(connection: Connection, kind: string): void {
    const { counters, warnings } = this.parts;
    let isFirst = true;
    connection.on('up', () => {
      if (!isFirst) for (const each of counters) each.reconnects++;
      isFirst = false;
      warnings.clear(kind);
    });
    connection.on('down', (cause) => {
      warnings.warn(kind, () => `no connection to ${connection.name}: ${cause}. Trying again.`);
    });
  }
}

function maxBytesOf({ config, state }: DeliveryParts): number {
  return Math.floor((config.outboxMb ?? OUTBOX_MB[state ? 'disk' : 'memory']) * 2 ** 20);
}

function drop(owners: ResultOwners, warnings: Warnings, count: number, cause: string): void {
  owners.settle('dropped', count);
  warnings.warn('dropped', () => `dropped ${count === 1 ? 'a result' : `${count} results`}: ${cause}`);
}
