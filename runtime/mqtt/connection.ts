import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import mqtt, { type ErrorWithReasonCode, type IClientOptions, type MqttClient } from 'mqtt';
import { messageOf, TwinedgeError } from '../../schemas/errors.ts';
import type { BrokerAddress } from './broker-address.ts';

const CONNECT_TIMEOUT_MS = 10_000;
const FIRST_RETRY_MS = 250;
const LAST_RETRY_MS = 5000;
const CLOSE_TIMEOUT_MS = 1000;
const MAX_UNACKNOWLEDGED = 100;

// Under MQTT 3.1.1, Mosquitto holds 1,020 messages for a client that pauses, and silently drops the rest.
// Under MQTT 5 the client may ask for more.
const RECEIVE_MAXIMUM = 65_535;

const CAUSES: Record<string, string> = {
  ECONNREFUSED: 'nothing listens there; check the host and port, and that the broker runs',
  ENOTFOUND: 'the host name is unknown; check its spelling',
  EAI_AGAIN: 'the host name could not be looked up; check the network',
  'connack timeout': `no answer in ${CONNECT_TIMEOUT_MS / 1000} s; check that the port is an MQTT broker's`,
};
const BAD_CREDENTIALS: unknown[] = [4, 5, 134, 135];

function causeOf(error: ErrorWithReasonCode | undefined): string {
  if (!error) return 'the other end closed the connection';
  if (BAD_CREDENTIALS.includes(error.code)) return 'the broker refused the login; check the user name and password';
  return CAUSES[error.code] ?? CAUSES[error.message] ?? (error.message || String(error.code));
}

/** What the broker publishes if the connection breaks. */
export type Will = NonNullable<IClientOptions['will']>;

export interface ConnectionEvents {
  /** Called for the first connection and each later one. The session is clean: subscribe again. */
  onUp(): void;
  /** Called when the connection is lost or an attempt fails. Attempts go on until `close`. */
  onDown(cause: string): void;
}

/** A client that keeps connecting, with MQTT 5 where the broker has it and 3.1.1 elsewhere. */
export class Connection {
  readonly client: MqttClient;
  /** How many publishes may wait for the broker's acknowledgement. MQTT.js does not limit them. */
  capacity = MAX_UNACKNOWLEDGED;
  private retry: NodeJS.Timeout | undefined;
  private retryMs = FIRST_RETRY_MS;
  private connectedAt: number | undefined;
  private error: ErrorWithReasonCode | undefined;
  private closed = false;

  constructor(broker: BrokerAddress, clientId: string | undefined, events: ConnectionEvents, will?: Will) {
    const client = mqtt.connect({
      ...broker.options,
      ...versionOptions(5),
      clientId: clientId ?? `twinedge${randomBytes(6).toString('hex')}`,
      will,
      connectTimeout: CONNECT_TIMEOUT_MS,
      // `recover` reconnects. A period of 0 would make MQTT.js give up the publishes that are under way.
      reconnectPeriod: 2 ** 31 - 1,
      resubscribe: false,
      // The cache is 65,536 buffers, made at the first write.
      writeCache: false,
      // With DEBUG set, MQTT.js would print packets, the password among them.
      log: () => {},
    });
    this.client = client;
    this.sendAtOnce();
    client.on('error', (error) => {
      this.error ??= error as ErrorWithReasonCode;
    });
    client.on('connect', ({ properties }) => {
      this.connectedAt = performance.now();
      // Whoever has a will also publishes the status that it stands in for, and that needs a place.
      const allowed = (properties?.receiveMaximum ?? Infinity) - (will ? 1 : 0);
      this.capacity = Math.max(1, Math.min(allowed, MAX_UNACKNOWLEDGED));
      events.onUp();
    });
    client.on('close', () => this.closed || this.recover(events));
  }

  /** Nagle's algorithm would hold small packets back for some 40 ms. WebSockets turn it off themselves. */
  private sendAtOnce(): void {
    (this.client.stream as Partial<Socket>).setNoDelay?.(true);
  }

  private recover(events: ConnectionEvents): void {
    const { client, error, connectedAt } = this;
    this.error = this.connectedAt = undefined;
    const connect = () => {
      client.connect();
      this.sendAtOnce();
    };
    if (connectedAt === undefined) {
      // Brokers without MQTT 5 refuse it in several ways, hanging up among them.
      const cause = error?.code ?? error?.message;
      const fallBack = client.options.protocolVersion === 5 && !CAUSES[cause ?? ''] && !BAD_CREDENTIALS.includes(cause);
      Object.assign(client.options, versionOptions(fallBack ? 4 : 5));
      if (fallBack) {
        this.retry = setTimeout(connect);
        return;
      }
    } else if (performance.now() - connectedAt > LAST_RETRY_MS) this.retryMs = FIRST_RETRY_MS;
    // The jitter keeps a fleet from returning all at once.
    this.retry = setTimeout(connect, this.retryMs * (0.5 + Math.random() / 2));
    this.retryMs = Math.min(this.retryMs * 2, LAST_RETRY_MS);
    events.onDown(causeOf(error));
  }

  /** True once the broker has granted the filters; false if the connection was lost first. A refusal throws. */
  subscribe(filters: string[]): Promise<boolean> {
    return new Promise((resolve, reject) => {
      this.client.subscribe(filters, { qos: 1 }, (error, _, answer) => {
        const refused = filters.filter((_, at) => Number(answer?.granted[at]) >= 0x80);
        if (refused.length === 0) return resolve(!error);
        const problem = `the broker refused the subscription to ${refused.join(' and ')} (${messageOf(error)})`;
        reject(new TwinedgeError(`${problem}; check that this user may read it`));
      });
    });
  }

  /** Says goodbye if it can. Publishes that are not acknowledged yet are given up. */
  async close(): Promise<void> {
    const { client } = this;
    this.closed = true;
    clearTimeout(this.retry);
    const force = !client.connected || Object.keys(client.outgoing).length > 0;
    await within(CLOSE_TIMEOUT_MS, client.endAsync(force));
    client.stream.destroy();
  }
}

function versionOptions(protocolVersion: 4 | 5): IClientOptions {
  return { protocolVersion, properties: protocolVersion === 5 ? { receiveMaximum: RECEIVE_MAXIMUM } : undefined };
}

/** Waits until `work` ends, however it ends, but no longer than `milliseconds`. */
export function within(milliseconds: number, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const finish = () => {
      clearTimeout(timer);
      resolve();
    };
    const timer = setTimeout(finish, milliseconds);
    work.then(finish, finish);
  });
}
