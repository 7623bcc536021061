import type { KeyObject } from 'node:crypto';
import { messageOf, UsageError } from '../../schemas/errors.ts';
import type { Result } from '../../schemas/result.ts';
import type { ModelStatus } from '../../schemas/status.ts';
import { Warnings } from '../base/warnings.ts';
import type { LoadedModel, LoadOptions } from '../model/model.ts';
import { addressOf, statusTopic } from '../mqtt/control-topics.ts';
import type { Routes } from '../mqtt/topics.ts';
import type { Counters } from './monitor/counters.ts';
import { Pipeline } from './pipeline/pipeline.ts';
import { checkResultsSuit } from './pipeline/results.ts';
import type { ModelPlan } from './plan.ts';
import type { StateFolder } from './state/state-folder.ts';
import { ModelSlot } from './updates/model-slot.ts';
import { Updater } from './updates/updater.ts';

const WINDOWS_FILE = 'windows';

/** What a model needs of the service around it. */
export interface ServedModelHost extends LoadOptions {
  state: StateFolder | undefined;
  publicKey: KeyObject | undefined;
  fleet: string;
  device: string;
  hasStatus: boolean;
  log(line: string): void;
  isListening(): boolean;
  publish(owner: Counters, topic: string, result: Result): void;
  send(topic: string, payload: string | Buffer, retain: boolean, to: 'input' | 'output'): void;
  onOutcome(): void;
}

function refuseTornWindows(model: LoadedModel, routes: Routes): void {
  const shared = routes.filters.find((filter) => filter.shared);
  if (!shared || !model.artifact.stream) return;
  throw new UsageError(
    `this model has windows, and the shared subscription ${shared.text} would deal each device's samples out among ` +
      "instances and tear them apart; give each instance its own devices' topics instead",
  );
}

/** One model of a service, with its own windows, counters, updates and files. */
export class ServedModel {
  readonly pipeline: Pipeline;
  readonly updater: Updater;

  /** The pipeline names the model itself in its `warnings`. */
  private constructor(
    readonly plan: ModelPlan,
    readonly counters: Counters,
    readonly slot: ModelSlot,
    private readonly host: ServedModelHost,
    warnings: Warnings,
  ) {
    const { name, routes, maxKeys, payload, results } = plan;
    const { log, publicKey, send, isListening, onOutcome } = host;
    const addresses = [addressOf('fleet', host.fleet, name), addressOf('device', host.device, name)];
    this.pipeline = new Pipeline(slot.model, {
      name,
      routes,
      maxKeys,
      payload,
      results,
      counters,
      warnings,
      statusTopic: host.hasStatus ? statusTopic(host.device) : undefined,
      publish: (topic, result) => host.publish(counters, topic, result),
      send,
      isListening,
    });
    slot.onSwap = (model) => {
      const windows = this.pipeline.swap(model) ? '' : '; its window or inputs differ, so the open windows start again';
      log(`swapped to model ${model.id} (${model.engine})${windows}`);
    };
    const path = typeof plan.model === 'string' ? plan.model : undefined;
    this.updater = new Updater({ slot, path, publicKey, addresses, warnings: new Warnings(log), log, onOutcome });
  }

  static async open(plan: ModelPlan, counters: Counters, service: ServedModelHost): Promise<ServedModel> {
    const { name, model: source, routes } = plan;
    const { engine } = service;
    const state = name === undefined ? service.state : await service.state?.folderOf(name);
    const log = (line: string) => service.log(name === undefined ? line : line.replace(/^(warning: )?/, `$&${name}: `));
    const check = (model: LoadedModel) => {
      refuseTornWindows(model, routes);
      checkResultsSuit(plan.results ?? {}, model.task);
    };
    const slot = await ModelSlot.open({ source, engine, state, log, check });
    try {
      return new ServedModel(plan, counters, slot, { ...service, state, log }, new Warnings(service.log));
    } catch (error) {
      slot.model.dispose();
      throw error;
    }
  }

  get status(): ModelStatus {
    return { model: this.slot.model.id, update: this.updater.outcome, seal: this.slot.record.seal };
  }

  /** The file goes first: after a crash, its samples would be older than those acknowledged since. */
  async restoreWindows(): Promise<void> {
    const { state, log } = this.host;
    const saved = await state?.take(WINDOWS_FILE).catch((error) => log(`warning: ${messageOf(error)}`));
    if (saved && !this.pipeline.restore(saved)) log('the saved windows do not suit this model, so they start again');
  }

  async saveWindows(): Promise<void> {
    const { state, log } = this.host;
    try {
      await state?.write(WINDOWS_FILE, this.pipeline.save());
    } catch (error) {
      log(`warning: the open windows are lost: ${messageOf(error)}`);
    }
  }

  async close(): Promise<void> {
    await this.updater.close();
    this.slot.model.dispose();
  }
}
