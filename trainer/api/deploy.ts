import { createPublicKey, type KeyObject } from 'node:crypto';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { openModel, readModelFile } from '../../runtime/model/model.ts';
import { resolveBroker } from '../../runtime/mqtt/broker-access.ts';
import { Connection } from '../../runtime/mqtt/connection.ts';
import { addressOf, DEFAULT_FLEET, EVERY_STATUS, statusTopic, updateTopic } from '../../runtime/mqtt/control-topics.ts';
import { readKey } from '../../runtime/service/updates/signing-keys.ts';
import type { BrokerConfig } from '../../schemas/broker-config.ts';
import { MODEL_NAME, MODEL_NAME_RULE } from '../../schemas/config.ts';
import { TwinedgeError, UsageError } from '../../schemas/errors.ts';
import { parseStatus, type Status } from '../../schemas/status.ts';
import {
  type Address,
  digestOf,
  MAX_UPDATE_MODEL_BYTES,
  type Order,
  openSeal,
  sealOf,
  signUpdate,
  updateId,
} from '../../schemas/update.ts';

const ANSWER_SECONDS = 10;
const BROKER_PATIENCE_MS = 30_000;
/** MQTT does not mark the end of the retained messages, so a pause of this length stands for it. */
const QUIET_MS = 200;
const POLL_MS = 20;

export interface DeployOptions extends BrokerConfig {
  /** The path of the private key. */
  key: string;
  /** Default: `default`. */
  fleet?: string;
  /** One device, in place of a fleet. */
  device?: string;
  /** Which model to replace, where services run several. */
  name?: string;
  /** Seconds to wait for every device, also those that are offline. Default: 10, and only for those online. */
  wait?: number;
}

export interface DeviceAnswer {
  device: string;
  /** A silent device is online by its status, and has not answered. */
  outcome: 'accepted' | 'refused' | 'offline' | 'silent';
  /** The id of the model that it runs, where its status says. */
  model?: string;
  reason?: string;
}

export interface Deployment {
  /** The id of the model that was sent. A rollback has none. */
  model?: string;
  topic: string;
  sequence: number;
  devices: DeviceAnswer[];
}

/** A service's status as if it ran the named model alone. */
function partOf(status: Status | undefined, name: string | undefined): Status | undefined {
  if (name === undefined) return status;
  const part = status?.models?.find((model) => model.name === name);
  return status && part && { ...status, ...part, models: undefined };
}

/** What the broker's retained messages say about one address. */
class Audience {
  readonly statuses = new Map<string, Status>();
  /** The order that is waiting on the address's topic, if it is genuine. */
  retained: Order | undefined;
  lastRetainedAt = 0;

  constructor(
    private readonly to: Address,
    private readonly name: string | undefined,
    private readonly publicKey: KeyObject,
  ) {}

  hear(topic: string, payload: Buffer, retained: boolean): void {
    const { to, name, statuses } = this;
    if (retained) this.lastRetainedAt = performance.now();
    if (topic === updateTopic(to)) this.retained = this.orderIn(sealOf(payload));
    else {
      const status = partOf(parseStatus(payload), name);
      const isAddressed = status && (name === undefined ? status[to.kind] : `${status[to.kind]}/${name}`) === to.name;
      if (isAddressed && topic === statusTopic(status.device)) statuses.set(topic, status);
      else statuses.delete(topic);
    }
  }

  /** The highest sequence number that a device has accepted. Only signed ones count: anyone can write a status. */
  accepted(): number {
    const seals = new Set([...this.statuses.values()].map(({ seal }) => seal));
    return [...seals].reduce((highest, seal) => Math.max(highest, this.orderIn(seal)?.sequence ?? 0), 0);
  }

  private orderIn(seal = ''): Order | undefined {
    const order = openSeal(seal, this.publicKey);
    return 'fault' in order ? undefined : order;
  }
}

function orderFor(to: Address, model: Uint8Array | undefined, audience: Audience): Order {
  const { retained } = audience;
  const accepted = audience.accepted();
  // The clock carries the count where the broker has forgotten it. If one was once set ahead, counting goes on from there.
  const sequence = Math.max(Date.now(), accepted + 1, (retained?.sequence ?? 0) + 1);
  if (model) return { to, sequence, action: 'install', model: digestOf(model) };
  // One device that has moved past its own topic's update undoes whatever it runs now.
  const isPast = to.kind === 'device' && accepted >= (retained?.sequence ?? 0);
  return { to, sequence, action: 'rollback', model: isPast ? undefined : retained?.model };
}

function answerOf({ device, online, updates, model, update, seal, models }: Status, sent: string): DeviceAnswer {
  if (models) {
    return { device, outcome: 'refused', reason: `give --name, one of: ${models.map(({ name }) => name).join(', ')}` };
  }
  const answer = update?.id === updateId(sent) ? update : undefined;
  if (seal === sent) {
    return { device, outcome: 'accepted', model, reason: answer?.outcome === 'accepted' ? answer.reason : undefined };
  }
  if (answer?.outcome === 'refused') return { device, outcome: 'refused', model, reason: answer.reason };
  if (!online) return { device, outcome: 'offline', model };
  if (updates) return { device, outcome: 'silent', model };
  return { device, outcome: 'refused', model, reason: 'it takes no updates; start it with --public-key' };
}

async function send(model: Uint8Array | undefined, options: DeployOptions): Promise<Deployment> {
  const { fleet, device, name, wait } = options;
  if (fleet !== undefined && device !== undefined) throw new UsageError('give a fleet or a device, not both');
  if (wait !== undefined && !(wait >= 0)) throw new UsageError('the time to wait must be 0 or more seconds');
  if (name !== undefined && !MODEL_NAME.test(name)) throw new UsageError(MODEL_NAME_RULE);
  const to =
    device === undefined ? addressOf('fleet', fleet ?? DEFAULT_FLEET, name) : addressOf('device', device, name);
  const topic = updateTopic(to);
  const broker = await resolveBroker(options);
  const privateKey = await readKey(options.key, 'private');
  const audience = new Audience(to, name, createPublicKey(privateKey));

  let step = `cannot reach ${broker.name}`;
  let fail!: (cause: string) => void;
  const failed = new Promise<never>((_, reject) => {
    fail = (cause) => reject(new TwinedgeError(`${step}: ${cause}`));
  });
  const unlessFailed = <T>(work: Promise<T>) => Promise.race([failed, work]);
  const connection = new Connection(broker).on('down', fail);
  connection.on('message', ({ topic, payload, retain }) => audience.hear(topic, payload, retain));
  const patience = setTimeout(fail, BROKER_PATIENCE_MS, `it has not answered in ${BROKER_PATIENCE_MS / 1000} s`);
  try {
    connection.open();
    await unlessFailed(once(connection, 'up'));
    await unlessFailed(connection.subscribe([topic, device === undefined ? EVERY_STATUS : statusTopic(device)]));
    // On a slow link, the answer to this comes after a large retained update.
    await unlessFailed(connection.unsubscribe([topic]));
    do await unlessFailed(sleep(QUIET_MS));
    while (performance.now() - audience.lastRetainedAt < QUIET_MS);

    const order = orderFor(to, model, audience);
    const message = signUpdate(order, model ?? new Uint8Array(), privateKey);
    step = `${broker.name} did not take the update (check that this user may write ${topic}, with ${message.length} bytes)`;
    patience.refresh();
    await unlessFailed(
      new Promise<void>((resolve) => {
        connection.publish(topic, message, true, (error) => {
          if (!error) resolve();
          else if (connection.connected) fail(error.message);
        });
      }),
    );
    clearTimeout(patience);

    step = 'the update was sent, but the connection broke before all devices had answered';
    const seal = sealOf(message);
    const deadline = performance.now() + 1000 * (wait ?? ANSWER_SECONDS);
    const awaited = wait === undefined ? ['silent'] : ['silent', 'offline'];
    for (;;) {
      const devices = [...audience.statuses.values()].map((status) => answerOf(status, seal));
      const isDue =
        devices.length === 0 ? wait !== undefined : devices.some(({ outcome }) => awaited.includes(outcome));
      if (!isDue || performance.now() >= deadline) {
        devices.sort((one, other) => one.device.localeCompare(other.device, 'en', { numeric: true }));
        return { topic, sequence: order.sequence, devices };
      }
      await unlessFailed(sleep(POLL_MS + devices.length / 10));
    }
  } finally {
    clearTimeout(patience);
    await connection.close();
  }
}

/** Signs a model, leaves it on the broker as one retained message, and collects the devices' answers. */
export async function deploy(path: string, options: DeployOptions): Promise<Deployment> {
  const bytes = await readModelFile(path);
  if (bytes.length > MAX_UPDATE_MODEL_BYTES) {
    const sizes = `${bytes.length} bytes, and an update holds ${MAX_UPDATE_MODEL_BYTES}`;
    throw new TwinedgeError(`${path} has ${sizes}; train with --max-size, or copy the file to the devices`);
  }
  // A broken model must not displace the good one that offline devices are yet to fetch.
  const model = await openModel(bytes).catch((error) => {
    throw error instanceof TwinedgeError ? new TwinedgeError(`${path}: ${error.message}`) : error;
  });
  model.dispose();
  return { model: model.id, ...(await send(bytes, options)) };
}

/** Undoes the last `deploy` to a fleet or device: whoever took it returns to the model that it ran before. */
export function rollback(options: DeployOptions): Promise<Deployment> {
  return send(undefined, options);
}
