import { hostname } from 'node:os';
import { checkRunConfig, type RunConfig } from '../../schemas/config.ts';
import { UsageError } from '../../schemas/errors.ts';
import { Warnings } from '../base/warnings.ts';
import type { LoadOptions } from '../model/model.ts';
import { ENVIRONMENT, resolveBroker } from '../mqtt/broker-access.ts';
import { addressOf, DEFAULT_FLEET } from '../mqtt/control-topics.ts';
import { subscriptionsFor } from '../mqtt/topics.ts';
import { Delivery } from './delivery.ts';
import { type Counters, createCounters } from './monitor/counters.ts';
import { startMonitor } from './monitor/monitor.ts';
import { type Identity, willFor } from './monitor/status-reporter.ts';
import { planModels } from './plan.ts';
import { totalOf } from './result-owners.ts';
import { RunningService } from './running-service.ts';
import { ServedModel, type ServedModelHost } from './served-model.ts';
import { StateFolder } from './state/state-folder.ts';
import { readKey } from './updates/signing-keys.ts';

export interface ServeOptions extends RunConfig, LoadOptions {
  /** A model's path, which is watched for a new model, or its bytes. Give this or `models`. */
  model?: string | Uint8Array;
  /** Takes progress and warnings, a line a call. Default: standard error. */
  log?: (line: string) => void;
}

export interface Service {
  /** With several models, their sums. */
  readonly counters: Readonly<Counters>;
  /** Resolves once the broker has granted the subscriptions; rejects if it refuses, or the service is stopped first. */
  readonly ready: Promise<void>;
  /** Resolves after `stop`; rejects if the service stopped itself because a subscription was refused. */
  readonly closed: Promise<void>;
  /** Looks at the model files now, as SIGHUP makes `run` do. If it refuses one, it logs why and carries on. */
  reload(): Promise<void>;
  /** Stops reading, publishes or stores the results that are waiting, saves the open windows, and disconnects. */
  stop(): Promise<void>;
}

/** A service that takes updates always has one: with no stored sequence number, a restart would let replays in. */
async function openState(config: RunConfig, model: ServeOptions['model']): Promise<StateFolder | undefined> {
  if (config.state !== undefined) return StateFolder.open(config.state);
  if (config.publicKey === undefined) return undefined;
  if (typeof model !== 'string') throw new UsageError('updates must be stored; give "state" along with "publicKey"');
  const name = config.device ?? config.clientId;
  return StateFolder.open(`${model}${name ? `.${encodeURIComponent(name)}` : ''}.state`);
}

async function resolveBrokers(config: RunConfig) {
  const { outBroker } = config;
  const second = typeof outBroker === 'string' ? { broker: outBroker } : outBroker;
  return { input: await resolveBroker(config), output: second && (await resolveBroker(second, ENVIRONMENT.output)) };
}

function identityOf({ device, clientId, fleet, publicKey, models }: RunConfig): Identity {
  return {
    device: addressOf('device', device ?? clientId ?? hostname()).name,
    fleet: addressOf('fleet', fleet ?? DEFAULT_FLEET).name,
    updates: publicKey !== undefined,
    models: models?.map(({ name }) => ({ name })),
  };
}

async function monitor(address: string | number, { input, output, outbox }: Delivery, models: ServedModel[]) {
  return startMonitor(address, () => ({
    connected: input.connected,
    outputConnected: output.connected,
    queued: outbox.size,
    models: models.map(({ plan, slot, pipeline, counters }) => ({
      name: plan.name ?? 'default',
      id: slot.model.id,
      keys: pipeline.keyCount,
      counters,
    })),
  }));
}

/** Classifies live MQTT messages until stopped. A broker that is away is waited for: await `ready` to know. */
export async function serve(options: ServeOptions): Promise<Service> {
  const config = checkRunConfig(options);
  const { model, engine, log = (line) => console.error(line) } = options;
  const brokers = await resolveBrokers(config);
  const plans = planModels(config, model);
  const filters = subscriptionsFor(plans.map(({ routes }) => routes));
  const identity = identityOf(config);
  const { device, fleet } = identity;
  const publicKey = config.publicKey === undefined ? undefined : await readKey(config.publicKey, 'public');
  const state = await openState(config, model);
  // With no folder to note the session's filters in, the status carries them to the next run.
  if (config.clientId !== undefined && !state) identity.topics = filters;
  const hasStatus = config.status !== false;
  const will = hasStatus ? willFor(identity) : undefined;
  const counters = plans.map(() => createCounters());
  const warnings = new Warnings(log);

  const delivery = await Delivery.open({ config, brokers, state, will, counters, warnings, log });
  const opened: { close(): Promise<void> }[] = [delivery];
  async function release(): Promise<void> {
    for (const part of opened.splice(0).reverse()) await part.close();
  }
  try {
    let running: RunningService | undefined;
    const host: ServedModelHost = {
      engine,
      state,
      publicKey,
      fleet,
      device,
      hasStatus,
      log,
      publish: (owner, topic, result) => delivery.publish(owner, topic, JSON.stringify(result)),
      send: (topic, payload, retain, to) => delivery.latestMessages[to].add(topic, payload, retain),
      isListening: () => delivery.input.connected,
      onOutcome: () => running?.publishStatus(),
    };
    const models: ServedModel[] = [];
    for (const [at, plan] of plans.entries()) {
      models.push(await ServedModel.open(plan, counters[at], host));
      opened.push(models[at]);
    }
    if (publicKey) {
      const names = `fleet ${JSON.stringify(fleet)} and device ${JSON.stringify(device)}`;
      log(`taking signed updates for ${names}, and storing them in ${state?.path}`);
    }
    if (config.metrics !== undefined) {
      const server = await monitor(config.metrics, delivery, models);
      opened.push(server);
      log(`serving health and metrics on ${server.url}`);
    }
    const service = new RunningService({
      delivery,
      models,
      filters,
      identity,
      hasStatus,
      state,
      warnings,
      log,
      release,
    });
    running = service;
    await service.start();
    return {
      counters: totalOf(counters),
      ready: service.ready.promise,
      closed: service.closed.promise,
      async reload() {
        for (const { updater } of models) await updater.reload();
      },
      stop: () => service.stop(),
    };
  } catch (error) {
    await release();
    throw error;
  }
}
