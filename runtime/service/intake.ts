import type { Warnings } from '../base/warnings.ts';
import type { Connection, Message } from '../mqtt/connection.ts';
import type { PendingAcks } from '../outbox/pending-acks.ts';
import { Redeliveries } from '../outbox/redeliveries.ts';
import { quote } from '../payloads/sink.ts';
import type { ServedModel } from './served-model.ts';

const MAX_KNOWN_TOPICS = 20_000;
const MAX_KNOWN_TOPIC_LENGTH = 256;

interface IntakeParts {
  connection: Connection;
  models: ServedModel[];
  pendingAcks: PendingAcks;
  persistent: boolean;
  warnings: Warnings;
  /** Takes a message that is no reading, such as an update; false if it is one. */
  divert(message: Message): boolean;
  /** Whether new messages must be given up. */
  isOverloaded(): boolean;
}

interface Audience {
  models: ServedModel[];
  /** False for the service's own output, and for what a session's earlier filters have brought. */
  isReading: boolean;
}

/** Hands each message to the models that read its topic, once, and sees to its acknowledgement. */
export class Intake {
  readonly redeliveries = new Redeliveries();
  private readonly audiences = new Map<string, Audience>();
  /** Models that have had a message at QoS 0, which no session queues. */
  private readonly unqueued = new Set<ServedModel>();
  private shedding = false;
  private stopped = false;

  constructor(private readonly parts: IntakeParts) {
    parts.connection.on('message', (message) => this.stopped || this.receive(message));
    parts.connection.on('up', (sessionPresent) => {
      if (this.stopped) return;
      for (const served of sessionPresent ? this.unqueued : parts.models) served.pipeline.interrupt();
      this.unqueued.clear();
      if (!sessionPresent) this.redeliveries.clear();
    });
  }

  /** Later messages are neither read nor acknowledged, so a persistent session keeps them. */
  stop(): void {
    this.stopped = true;
  }

  private receive(message: Message): void {
    const { persistent, pendingAcks, divert } = this.parts;
    const id = message.qos === 1 ? message.messageId : undefined;
    const isRepeat = persistent && id !== undefined && this.redeliveries.isRepeat(message, id);
    if (!isRepeat && !divert(message)) this.read(message);
    if (id !== undefined) pendingAcks.hold(id, persistent);
  }

  private read({ topic, payload, retain, qos }: Message): void {
    const { models, isReading } = this.audiences.get(topic) ?? this.findAudience(topic);
    const skipped = isReading ? this.shed() : 'ignored';
    for (const served of models) {
      if (skipped) {
        if (skipped === 'ignored') served.counters.received++;
        served.counters[skipped]++;
      } else {
        if (qos === 0) this.unqueued.add(served);
        served.pipeline.receive(topic, payload, retain);
      }
    }
  }

  private shed(): 'shed' | undefined {
    const { isOverloaded, models, warnings } = this.parts;
    const wasShedding = this.shedding;
    this.shedding = isOverloaded();
    if (!this.shedding) return undefined;
    if (!wasShedding) for (const { pipeline } of models) pipeline.interrupt();
    warnings.warn('shed', () => 'shed a message, because the outbox is full; see to the broker, or raise --outbox-mb');
    return 'shed';
  }

  private findAudience(topic: string): Audience {
    const { models, warnings } = this.parts;
    const readers = models.filter(({ plan }) => plan.routes.keyOf(topic) !== undefined);
    const isOwn = models.some(({ pipeline }) => pipeline.owns(topic));
    let audience = { models: readers, isReading: !isOwn };
    if (readers.length === 0) {
      audience = { models: [models[0]], isReading: false };
      warnings.warn(
        'stray',
        () => `ignored a message on ${quote(topic)}, which an earlier filter of this session took`,
      );
    }
    if (this.audiences.size >= MAX_KNOWN_TOPICS) this.audiences.clear();
    if (topic.length <= MAX_KNOWN_TOPIC_LENGTH) this.audiences.set(topic, audience);
    return audience;
  }
}
