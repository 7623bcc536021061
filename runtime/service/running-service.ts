import { messageOf, TwinedgeError } from '../../schemas/errors.ts';
import { parseStatus, type Status } from '../../schemas/status.ts';
import type { Warnings } from '../base/warnings.ts';
import { type Message, within } from '../mqtt/connection.ts';
import { statusTopic } from '../mqtt/control-topics.ts';
import { CONTROL_ROOT } from '../mqtt/topics.ts';
import { type Delivery, PATIENCE_MS } from './delivery.ts';
import { Intake } from './intake.ts';
import { type Identity, StatusReporter } from './monitor/status-reporter.ts';
import type { ServedModel } from './served-model.ts';
import type { StateFolder } from './state/state-folder.ts';

const SWEEP_MS = 1000;
const REDELIVERIES_FILE = 'redeliveries';

interface ServiceParts {
  delivery: Delivery;
  models: ServedModel[];
  /** The filters of readings to subscribe to. */
  filters: string[];
  identity: Identity;
  hasStatus: boolean;
  state: StateFolder | undefined;
  warnings: Warnings;
  log(line: string): void;
  /** Closes all the parts. */
  release(): Promise<void>;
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

/** A service's life, from its first connection to its stop. */
export class RunningService {
  readonly ready = deferred();
  readonly closed = deferred();
  private readonly intake: Intake;
  /** One for each connection, or none. */
  private readonly statuses: StatusReporter[];
  private readonly statusTopic: string;
  private readonly updateTopics: string[];
  private readonly extraTopics: string[];
  private readonly persistent: boolean;
  private sweeper: NodeJS.Timeout | undefined;
  private stopping: Promise<void> | undefined;

  constructor(private readonly parts: ServiceParts) {
    const { delivery, models, warnings } = parts;
    const { input, output, pendingAcks } = delivery;
    this.persistent = delivery.session.clientId !== undefined;
    this.statusTopic = statusTopic(parts.identity.device);
    this.updateTopics = models.flatMap(({ updater }) => updater.topics);
    this.extraTopics = [...new Set(models.flatMap(({ pipeline }) => pipeline.extraTopics))];
    const reporting = parts.hasStatus ? delivery.connections : [];
    this.statuses = reporting.map((connection) => new StatusReporter(connection, warnings, () => this.describe()));
    this.intake = new Intake({
      connection: input,
      models,
      pendingAcks,
      persistent: this.persistent,
      warnings,
      divert: (message) => this.takeControl(message) || (input === output && this.takeExtra(message)),
      isOverloaded: () => delivery.isOverloaded,
    });
    input.on('up', () => this.stopping ?? this.listen().catch((error) => this.stop(error)));
    output.on('up', () => this.stopping ?? this.greetOutput());
    if (output !== input) output.on('message', (message) => this.takeExtra(message));
  }

  async start(): Promise<void> {
    const { delivery, models, filters, state } = this.parts;
    const extra = delivery.input === delivery.output ? this.extraTopics : [];
    const status = this.statuses.length > 0 ? [this.statusTopic] : [];
    await delivery.session.intend([...filters, ...this.updateTopics, ...status, ...extra]);
    for (const served of models) await served.restoreWindows();
    const seen = await state?.take(REDELIVERIES_FILE).catch(() => undefined);
    if (seen) this.intake.redeliveries.restore(seen);
    this.sweeper = setInterval(() => {
      for (const { pipeline } of models) pipeline.sweep();
    }, SWEEP_MS).unref();
    for (const connection of delivery.connections) connection.open();
  }

  publishStatus(): void {
    for (const status of this.statuses) status.publish();
  }

  stop(failure?: unknown): Promise<void> {
    this.stopping ??= this.shutDown()
      .finally(this.parts.release)
      .then(
        () => this.end(failure),
        (error) => this.end(error),
      );
    return this.stopping;
  }

  private describe(): Omit<Status, 'online'> {
    const { identity, models } = this.parts;
    if (!identity.models) return { ...identity, ...models[0].status };
    return { ...identity, models: identity.models.map(({ name }, at) => ({ name, ...models[at].status })) };
  }

  private takeControl({ topic, payload, retain }: Message): boolean {
    if (!topic.startsWith(CONTROL_ROOT)) return false;
    const { delivery, models } = this.parts;
    for (const { updater } of models) updater.receive(topic, payload, retain);
    if (topic === this.statusTopic && retain) void delivery.session.prune(delivery.input, parseStatus(payload)?.topics);
    return true;
  }

  private takeExtra({ topic, payload }: Message): boolean {
    if (!this.extraTopics.includes(topic)) return false;
    for (const { pipeline } of this.stopping ? [] : this.parts.models) {
      if (pipeline.extraTopics.includes(topic)) pipeline.receiveExtra(topic, payload);
    }
    return true;
  }

  private async listen(): Promise<void> {
    const { delivery, models, filters, log } = this.parts;
    const { input, output, session } = delivery;
    const [granted] = await Promise.all([input.subscribe([...this.updateTopics, ...filters]), session.prune(input)]);
    if (!granted) return;
    if (!this.stopping) this.statuses[0]?.goOnline();
    const source = input === output ? '' : ` on ${input.name}`;
    const routing = models.map(({ plan: { name, routes, out }, slot: { model } }) => {
      const reads = routes.filters.map(({ text }) => text).join(', ');
      return `model ${model.id} (${name ? `${name}, ` : ''}${model.engine}) reads ${reads}${source} and writes ${out}`;
    });
    log(`ready: ${routing.join('; ')} on ${output.name}`);
    this.ready.resolve();
  }

  private greetOutput(): void {
    const { delivery, models, warnings } = this.parts;
    this.statuses[1]?.goOnline();
    for (const { pipeline } of models) pipeline.announce();
    if (this.extraTopics.length === 0) return;
    delivery.output.subscribe(this.extraTopics).catch((error) => warnings.warn('extra', () => messageOf(error)));
  }

  private async shutDown(): Promise<void> {
    const { delivery, models, filters, state } = this.parts;
    const { input } = delivery;
    // Updates are retained, so only the latest need await the next start.
    const control = [this.statusTopic, ...this.updateTopics];
    // Readings that are on their way arrive before the broker's answer, and are still classified.
    await within(PATIENCE_MS, input.unsubscribe(this.persistent ? control : [...control, ...filters]));
    this.intake.stop();
    clearInterval(this.sweeper);
    for (const { updater } of models) await updater.close();
    await delivery.flush();
    for (const served of models) await served.saveWindows();
    const offline = Promise.all(this.statuses.map((status) => status.goOffline()));
    // An answer shows that the broker has read the acknowledgements. Otherwise the next run must know the repeats.
    const [confirmed] = await Promise.all([
      state && within(PATIENCE_MS, input.unsubscribe(control)),
      within(PATIENCE_MS, offline),
    ]);
    if (!confirmed) await state?.write(REDELIVERIES_FILE, this.intake.redeliveries.save()).catch(() => {});
  }

  private end(failure: unknown): void {
    this.ready.reject(failure ?? new TwinedgeError('the service was stopped before it had subscribed'));
    if (failure) this.closed.reject(failure);
    else this.closed.resolve();
  }
}
