import { hostname } from 'node:os';
import { checkRunConfig, DEFAULT_OUT, type RunConfig } from '../../schemas/config.ts';
import { TwinedgeError, UsageError } from '../../schemas/errors.ts';
import type { LoadedModel, LoadOptions } from '../model/model.ts';
import { parseBroker } from '../mqtt/broker-address.ts';
import { Connection, type ConnectionEvents, within } from '../mqtt/connection.ts';
import { addressOf, DEFAULT_FLEET } from '../mqtt/control-topics.ts';
import { Outbox } from '../mqtt/outbox.ts';
import { CONTROL_ROOT, Routes } from '../mqtt/topics.ts';
import { type Counters, createCounters } from './counters.ts';
import { readKey } from './keys.ts';
import { ModelSlot } from './model-slot.ts';
import { Pipeline } from './pipeline.ts';
import { StateFolder } from './state-folder.ts';
import { StatusReporter, willFor } from './status-reporter.ts';
import { Updater } from './updater.ts';
import { Warnings } from './warnings.ts';

const MAX_QUEUED_RESULTS = 100_000;
const PATIENCE_MS = 3000;

export interface ServeOptions extends RunConfig, LoadOptions {
  /** A model's path, which is watched for a new model, or its bytes. */
  model: string | Uint8Array;
  /** Takes progress and warnings, a line a call. Default: standard error. */
  log?: (line: string) => void;
}

export interface Service {
  readonly counters: Readonly<Counters>;
  /** Resolves once the broker has granted the subscriptions; rejects if it refuses, or the service is stopped first. */
  readonly ready: Promise<void>;
  /** Resolves after `stop`; rejects if the service stopped itself because a subscription was refused. */
  readonly closed: Promise<void>;
  /** Looks at the model file now, as SIGHUP makes `run` do. If it refuses the file, it logs why and carries on. */
  reload(): Promise<void>;
  /** Stops reading, publishes the results that are waiting, and disconnects. */
  stop(): Promise<void>;
}

function deferred() {
  let resolve!: () => void;
  let reject!: (error: unknown) => void;
  const promise = new Promise<void>((yes, no) => {
    resolve = yes;
    reject = no;
  });
  // A caller need not watch every promise of the service.
  promise.catch(() => {});
  return { promise, resolve, reject };
}

function refuseTornWindows(model: LoadedModel, routes: Routes): void {
  const shared = routes.filters.find((filter) => filter.shared);
  if (!shared || !model.artifact.stream) return;
  throw new UsageError(
    `this model has windows, and the shared subscription ${shared.text} would deal each device's samples out among ` +
      "instances and tear them apart; give each instance its own devices' topics instead",
  );
}

/** A service that takes updates always has one: with no stored sequence number, a restart would let replays in. */
async function openState(config: RunConfig, modelPath: string | undefined): Promise<StateFolder | undefined> {
  if (config.state !== undefined) return StateFolder.open(config.state);
  if (config.publicKey === undefined) return undefined;
  if (modelPath === undefined) throw new UsageError('updates must be stored; give "state" along with "publicKey"');
  const name = config.device ?? config.clientId;
  return StateFolder.open(`${modelPath}${name ? `.${encodeURIComponent(name)}` : ''}.state`);
}

/** Waits for as long as the broker keeps taking results. */
async function flush(outbox: Outbox): Promise<void> {
  for (let before = Infinity; outbox.size > 0 && outbox.size < before; ) {
    before = outbox.size;
    await within(PATIENCE_MS, outbox.emptied());
  }
}

/** Classifies live MQTT messages until stopped. A broker that is away is waited for: await `ready` to know. */
export async function serve(options: ServeOptions): Promise<Service> {
  const { out = DEFAULT_OUT, ...config } = checkRunConfig(options);
  const broker = parseBroker(config.broker);
  const routes = new Routes(config.topics, out);
  const fleet = addressOf('fleet', config.fleet ?? DEFAULT_FLEET);
  const device = addressOf('device', config.device ?? config.clientId ?? hostname());
  const publicKey = config.publicKey === undefined ? undefined : await readKey(config.publicKey, 'public');
  const { model: source, engine, log = (line) => console.error(line) } = options;
  const path = typeof source === 'string' ? source : undefined;
  const state = await openState(config, path);
  const slot = await ModelSlot.open({ source, engine, state, log, check: (model) => refuseTornWindows(model, routes) });
  if (publicKey) {
    const names = `fleet ${JSON.stringify(fleet.name)} and device ${JSON.stringify(device.name)}`;
    log(`taking signed updates for ${names}, and storing them in ${state?.path}`);
  }

  const identity = { device: device.name, fleet: fleet.name, updates: publicKey !== undefined };
  const will = config.status === false ? undefined : willFor(identity);
  const filters = routes.filters.map((filter) => filter.text);
  const counters = createCounters();
  const warnings = new Warnings(log);
  const ready = deferred();
  const closed = deferred();
  let connections = 0;
  let stopping: Promise<void> | undefined;

  const pipeline = new Pipeline(slot.model, {
    routes,
    counters,
    warnings,
    maxKeys: config.maxKeys,
    publish: (topic, result) => outbox.add(topic, JSON.stringify(result)),
  });
  slot.onSwap = (model) => {
    const windows = pipeline.swap(model) ? '' : '; its window or inputs differ, so the open windows start again';
    log(`swapped to model ${model.id} (${model.engine})${windows}`);
  };
  const updater = new Updater({
    slot,
    path,
    publicKey,
    addresses: [fleet, device],
    warnings,
    log,
    onOutcome: () => status?.publish(),
  });
  const events: ConnectionEvents = {
    onUp() {
      counters.reconnects = connections++;
      if (!stopping) connection.subscribe([...updater.topics, ...filters]).then(announce, stop);
    },
    onDown(cause) {
      pipeline.interrupt();
      warnings.warn('connection', () => `no connection to ${broker.name}: ${cause}. Trying again.`);
    },
  };
  const connection = new Connection(broker, config.clientId, events, will);
  const describe = () => ({ ...identity, model: slot.model.id, update: updater.outcome, seal: slot.record.seal });
  const status: StatusReporter | undefined = will && new StatusReporter(connection, warnings, describe);
  const outbox = new Outbox(connection, MAX_QUEUED_RESULTS, {
    onPublished: () => counters.published++,
    onDropped(cause) {
      counters.dropped++;
      warnings.warn('dropped', () => `dropped a result: ${cause}`);
    },
  });
  const { client } = connection;
  client.on('message', (topic, payload, { retain }) => {
    if (!topic.startsWith(CONTROL_ROOT)) pipeline.receive(topic, payload, retain);
    else {
      updater.receive(topic, payload, retain);
      status?.receive(topic, payload, retain);
    }
  });

  function announce(granted: boolean): void {
    if (!granted) return;
    const { model } = slot;
    warnings.clear('connection');
    if (!stopping) status?.goOnline();
    log(`ready: model ${model.id} (${model.engine}) reads ${filters.join(', ')} and writes ${out} on ${broker.name}`);
    ready.resolve();
  }

  async function shutDown(failure: unknown): Promise<void> {
    // Readings that are on their way arrive before the broker's answer, and are still classified.
    if (client.connected) await within(PATIENCE_MS, client.unsubscribeAsync(filters));
    client.removeAllListeners('message');
    await updater.close();
    await flush(outbox);
    if (status && client.connected) await within(PATIENCE_MS, status.goOffline());
    await connection.close();
    slot.model.dispose();
    counters.dropped = counters.results - counters.published;
    ready.reject(failure ?? new TwinedgeError('the service was stopped before it had subscribed'));
    if (failure) closed.reject(failure);
    else closed.resolve();
  }

  function stop(failure?: unknown): Promise<void> {
    stopping ??= shutDown(failure);
    return stopping;
  }

  return { counters, ready: ready.promise, closed: closed.promise, reload: () => updater.reload(), stop: () => stop() };
}
