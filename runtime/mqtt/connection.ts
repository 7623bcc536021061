import { randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { type IClientOptions, type IConnackPacket, MqttClient } from 'mqtt';
import { messageOf, TwinedgeError } from '../../schemas/errors.ts';
import type { BrokerAddress } from './broker-address.ts';
import { causeOf, type Failure, knownCause, refusesVersion } from './causes.ts';
import { FloodGauge } from './flood-gauge.ts';
import type { Message } from './packets.ts';
import { MAX_PACKET_BYTES, Wire } from './wire.ts';

export type { Message };

const CONNECT_TIMEOUT_MS = 10_000;
const FIRST_RETRY_MS = 250;
const BRIEF_RETRY_MS = 1000;
const LAST_RETRY_MS = 5000;
const CLOSE_TIMEOUT_MS = 1000;
const MAX_UNACKNOWLEDGED = 100;
/** A read of this size was worth its waking, and more may be waiting. */
const AMPLE_READ_BYTES = 32 << 10;
const NEVER = 0xffff_ffff;
const PUBACK = 0x4002;
const HANG_UPS_BEFORE_FALLBACK = 3;

// Under MQTT 3.1.1, Mosquitto holds 1,020 messages for a client that pauses, and silently drops the rest.
// Under MQTT 5 the client may ask for more.
const RECEIVE_MAXIMUM = 65_535;

const PLAIN = { qos: 1 } as const;
const RETAINED = { qos: 1, retain: true } as const;

/** What the broker publishes if the connection breaks. */
export type Will = NonNullable<IClientOptions['will']>;

interface Settings {
  /** Default: a random one. */
  clientId?: string;
  /** The broker keeps the subscriptions, and queues messages while the client is away. */
  persistent?: boolean;
  will?: Will;
  /** Messages are acknowledged by `acknowledge` alone. */
  holdsAcks?: boolean;
}

interface Events {
  /** For the first connection and each later one, before any of its messages. */
  up: [sessionPresent: boolean];
  /** The connection is lost or an attempt has failed. Attempts go on until `close`. */
  down: [cause: string];
  message: [Message];
  /** All messages that have arrived are emitted. */
  read: [];
  /** A publish was answered, so another may go. */
  room: [];
}

export const randomClientId = (): string => `twinedge${randomBytes(6).toString('hex')}`;

/**
 * A client that keeps connecting, with MQTT 5 where the broker has it and 3.1.1 elsewhere. Each attempt has a new
 * MQTT.js client, so nothing is sent again unless its owner sends it.
 */
export class Connection extends EventEmitter<Events> {
  readonly name: string;
  connected = false;
  /** That of the last connection. */
  version: 4 | 5 | undefined;
  private readonly options: IClientOptions;
  private readonly holdsAcks: boolean;
  private client: MqttClient | undefined;
  /** MQTT.js does not limit the publishes that wait for an answer. */
  private capacity = 0;
  private unanswered = 0;
  private retry: NodeJS.Timeout | undefined;
  private retryMs = FIRST_RETRY_MS;
  private connectedAt = 0;
  private hangUps = 0;

  constructor(broker: BrokerAddress, { clientId, persistent, will, holdsAcks = false }: Settings = {}) {
    super();
    this.name = broker.name;
    this.holdsAcks = holdsAcks;
    this.options = {
      ...broker.options,
      clientId: clientId ?? randomClientId(),
      clean: !persistent,
      will,
      connectTimeout: CONNECT_TIMEOUT_MS,
      // With a period of 0, MQTT.js would fail the publishes under way as if the broker had refused them.
      reconnectPeriod: 2 ** 31 - 1,
      resubscribe: false,
      // The cache is 65,536 buffers, made at the first write.
      writeCache: false,
      // With DEBUG set, MQTT.js would print packets, the password among them.
      log: () => {},
    };
  }

  get hasRoom(): boolean {
    return this.connected && this.unanswered < this.capacity;
  }

  open(protocolVersion = this.options.protocolVersion ?? 5): void {
    const expiry = this.options.clean ? {} : { sessionExpiryInterval: NEVER };
    const limits = { receiveMaximum: RECEIVE_MAXIMUM, maximumPacketSize: MAX_PACKET_BYTES };
    const properties = protocolVersion === 5 ? { ...limits, ...expiry } : undefined;
    const options = { ...this.options, protocolVersion, properties };
    let failure: Failure | undefined;
    /** A session's queued messages can come before MQTT.js reports the connection. */
    const early: Message[] = [];
    const receipts: number[] = [];
    const gauge = new FloodGauge();
    let fresh = 0;
    const onMessage = (message: Message) => {
      if (this.client !== client) return;
      if (!this.connected) early.push(message);
      else {
        fresh++;
        this.emit('message', message);
        if (message.qos === 1 && !this.holdsAcks) receipts.push(message.messageId as number);
      }
    };
    const onRead = (bytes: number) => {
      if (this.client !== client) return;
      if (receipts.length > 0) this.acknowledge(receipts.splice(0));
      this.emit('read');
      // Waking up costs as much as several messages, so a flood is read a millisecond's worth at a time. That would
      // throttle a broker that allows few messages in flight, as under MQTT 3.1.1, and publishes that wait for room.
      const isFlood = gauge.isFlood(fresh, performance.now());
      fresh = 0;
      if (isFlood && bytes < AMPLE_READ_BYTES && protocolVersion === 5 && this.hasRoom) wire.rest();
    };
    const wire = new Wire(options, { onMessage, onRead }).on('error', (error) => {
      failure ??= error;
    });
    const client = new MqttClient(() => wire, options);
    this.client = client;

    client.on('connect', (connack) => {
      if (this.client !== client) return;
      this.begin(connack, protocolVersion === 5 ? 5 : 4);
      early.splice(0).forEach(onMessage);
      onRead(Infinity);
    });
    // Only a subscription that another program left in the session can bring QoS 2.
    client.handleMessage = (packet, done) => {
      if (packet.qos === 2) onMessage(packet as Message);
      done();
    };
    client.on('disconnect', ({ reasonCode }) => {
      failure ??= { code: reasonCode, message: `the broker ended the connection with reason code ${reasonCode}` };
    });
    client.on('error', (error) => {
      failure ??= error;
    });
    client.on('close', () => this.client === client && this.recover(client, failure));
  }

  private begin({ properties, sessionPresent }: IConnackPacket, version: 4 | 5): void {
    // Whoever has a will also publishes the status that it stands in for, and that needs a place.
    const allowed = (properties?.receiveMaximum ?? Infinity) - (this.options.will ? 1 : 0);
    this.capacity = Math.max(1, Math.min(allowed, MAX_UNACKNOWLEDGED));
    this.connected = true;
    this.connectedAt = performance.now();
    this.version = version;
    this.hangUps = 0;
    this.emit('up', sessionPresent);
  }

  private letGo(client: MqttClient): void {
    this.client = undefined;
    this.connected = false;
    for (const id of Object.keys(client.outgoing)) client.removeOutgoingMessage(Number(id));
  }

  private recover(client: MqttClient, failure: Failure | undefined): void {
    const wasConnected = this.connected;
    this.letGo(client);
    client.end(true);
    if (wasConnected) {
      const lasted = performance.now() - this.connectedAt > LAST_RETRY_MS;
      this.retryMs = lasted ? FIRST_RETRY_MS : Math.min(this.retryMs, BRIEF_RETRY_MS);
    } else if (client.options.protocolVersion === 5 && this.mayLackVersion5(failure)) {
      this.retry = setTimeout(() => this.open(4));
      return;
    }
    // The jitter keeps a fleet from returning all at once.
    this.retry = setTimeout(() => this.open(), this.retryMs * (0.5 + Math.random() / 2));
    this.retryMs = Math.min(this.retryMs * 2, LAST_RETRY_MS);
    this.emit('down', causeOf(failure));
  }

  /** Some brokers refuse MQTT 5 by hanging up. So does one that is restarting, and that is no reason to give 5 up. */
  private mayLackVersion5(failure: Failure | undefined): boolean {
    if (this.options.protocolVersion !== undefined || knownCause(failure)) return false;
    return refusesVersion(failure) || this.version !== 5 || ++this.hangUps >= HANG_UPS_BEFORE_FALLBACK;
  }

  /** At QoS 1, and only while connected. An error is a refusal, unless the connection is down by then. */
  publish(topic: string, payload: string | Buffer, retain: boolean, done: (error?: Error) => void): void {
    this.unanswered++;
    (this.client as MqttClient).publish(topic, payload, retain ? RETAINED : PLAIN, (error) => {
      this.unanswered--;
      done(error ?? undefined);
      this.emit('room');
    });
  }

  /** The ids must be of this connection's messages, in the order of their arrival. */
  acknowledge(ids: number[]): void {
    if (!this.connected || ids.length === 0) return;
    const packets = Buffer.allocUnsafe(4 * ids.length);
    for (let at = 0; at < ids.length; at++) packets.writeInt32BE((PUBACK << 16) | ids[at], 4 * at);
    this.client?.stream.write(packets);
  }

  /** True once the broker has granted the filters; false if the connection was lost first. A refusal throws. */
  subscribe(filters: string[]): Promise<boolean> {
    return new Promise((resolve, reject) => {
      if (!this.connected) return resolve(false);
      this.client?.subscribe(filters, { qos: 1 }, (error, _, answer) => {
        const refused = filters.filter((_, at) => Number(answer?.granted[at]) >= 0x80);
        if (refused.length === 0) return resolve(!error);
        const problem = `the broker refused the subscription to ${refused.join(' and ')} (${messageOf(error)})`;
        reject(new TwinedgeError(`${problem}; check that this user may read it`));
      });
    });
  }

  /** True once the broker has answered, which it does after all that was sent before; false if it never will. */
  unsubscribe(filters: string[]): Promise<boolean> {
    return new Promise((resolve) => {
      if (this.connected) this.client?.unsubscribe(filters, (_, answer) => resolve(answer !== undefined));
      else resolve(false);
    });
  }

  /** Says goodbye if it can. Publishes that are not answered yet are given up. */
  async close(): Promise<void> {
    const { client, connected } = this;
    clearTimeout(this.retry);
    if (!client) return;
    this.letGo(client);
    await within(CLOSE_TIMEOUT_MS, client.endAsync(!connected));
    client.stream.destroy();
  }
}

/** What `work` gives, or undefined if it fails or takes longer than `milliseconds`. */
export function within<T>(milliseconds: number, work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve) => {
    const finish = (outcome?: T) => {
      clearTimeout(timer);
      resolve(outcome);
    };
    const timer = setTimeout(finish, milliseconds);
    work.then(finish, () => finish());
  });
}
