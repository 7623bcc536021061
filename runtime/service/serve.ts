import { checkRunConfig, DEFAULT_OUT, type RunConfig } from '../../schemas/config.ts';
import { TwinedgeError, UsageError } from '../../schemas/errors.ts';
import { type LoadedModel, type LoadOptions, openModel } from '../model/model.ts';
import { parseBroker } from '../mqtt/broker-address.ts';
import { Connection, within } from '../mqtt/connection.ts';
import { Outbox } from '../mqtt/outbox.ts';
import { Routes } from '../mqtt/topics.ts';
import { type Counters, createCounters } from './counters.ts';
import { Pipeline } from './pipeline.ts';
import { Warnings } from './warnings.ts';

const MAX_QUEUED_RESULTS = 100_000;
const PATIENCE_MS = 3000;

export interface ServeOptions extends RunConfig, LoadOptions {
  /** A model's path, or its bytes. */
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
  const model = await openModel(options.model, { engine: options.engine });
  refuseTornWindows(model, routes);

  const { log = (line) => console.error(line) } = options;
  const filters = routes.filters.map((filter) => filter.text);
  const counters = createCounters();
  const warnings = new Warnings(log);
  const ready = deferred();
  const closed = deferred();
  let connections = 0;
  let stopping: Promise<void> | undefined;

  const pipeline = new Pipeline({
    model,
    routes,
    counters,
    warnings,
    maxKeys: config.maxKeys,
    publish: (topic, result) => outbox.add(topic, JSON.stringify(result)),
  });
  const connection = new Connection(broker, config.clientId, {
    onUp() {
      counters.reconnects = connections++;
      if (!stopping) connection.subscribe(filters).then(announce, stop);
    },
    onDown(cause) {
      pipeline.interrupt();
      warnings.warn('connection', () => `no connection to ${broker.name}: ${cause}. Trying again.`);
    },
  });
  const outbox = new Outbox(connection, MAX_QUEUED_RESULTS, {
    onPublished: () => counters.published++,
    onDropped(cause) {
      counters.dropped++;
      warnings.warn('dropped', () => `dropped a result: ${cause}`);
    },
  });
  const { client } = connection;
  client.on('message', (topic, payload, packet) => pipeline.receive(topic, payload, packet.retain));

  function announce(granted: boolean): void {
    if (!granted) return;
    warnings.clear('connection');
    log(`ready: model ${model.id} (${model.engine}) reads ${filters.join(', ')} and writes ${out} on ${broker.name}`);
    ready.resolve();
  }

  async function shutDown(failure: unknown): Promise<void> {
    // Readings that are on their way arrive before the broker's answer, and are still classified.
    if (client.connected) await within(PATIENCE_MS, client.unsubscribeAsync(filters));
    client.removeAllListeners('message');
    await flush(outbox);
    await connection.close();
    counters.dropped = counters.results - counters.published;
    ready.reject(failure ?? new TwinedgeError('the service was stopped before it had subscribed'));
    if (failure) closed.reject(failure);
    else closed.resolve();
  }

  function stop(failure?: unknown): Promise<void> {
    stopping ??= shutDown(failure);
    return stopping;
  }

  return { counters, ready: ready.promise, closed: closed.promise, stop: () => stop() };
}
