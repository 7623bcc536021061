import type { KeyObject } from 'node:crypto';
import { messageOf } from '../../../schemas/errors.ts';
import type { UpdateOutcome } from '../../../schemas/status.ts';
import {
  type Address,
  type Order,
  openSeal,
  openUpdate,
  sealOf,
  type Update,
  updateId,
} from '../../../schemas/update.ts';
import type { Warnings } from '../../base/warnings.ts';
import { updateTopic } from '../../mqtt/control-topics.ts';
import type { ModelSlot } from './model-slot.ts';
import { watchFile } from './watch-file.ts';

const MAX_REASON_LENGTH = 1000;

interface UpdaterParts {
  slot: ModelSlot;
  /** The model file, if there is one to watch. */
  path: string | undefined;
  /** Without it, no message is taken. */
  publicKey: KeyObject | undefined;
  addresses: Address[];
  warnings: Warnings;
  log(line: string): void;
  onOutcome(): void;
}

type Origin = Pick<UpdateOutcome, 'source' | 'id'>;

/** Decides which files and messages reach a slot, one at a time, and keeps the last answer. */
export class Updater {
  readonly topics: string[];
  outcome: UpdateOutcome | undefined;
  private readonly stopWatching: (() => void) | undefined;
  /** The seals that wait their turn. Only genuine ones do, once each, so a flood cannot fill the memory. */
  private readonly waiting = new Set<string>();
  /** The last order accepted. One signed for an earlier key does not count, so a new key starts a new sequence. */
  private latest: Order | undefined;
  private turn = Promise.resolve();
  private closed = false;

  constructor(private readonly parts: UpdaterParts) {
    const { slot, path, publicKey, addresses } = parts;
    const stored = publicKey && slot.record.seal ? openSeal(slot.record.seal, publicKey) : undefined;
    this.topics = publicKey ? addresses.map(updateTopic) : [];
    this.latest = stored && 'sequence' in stored ? stored : undefined;
    this.outcome = slot.record.update;
    this.stopWatching = path === undefined ? undefined : watchFile(path, () => this.reload());
  }

  /** Looks at the model file now. */
  reload(): Promise<void> {
    const { slot, path } = this.parts;
    if (path === undefined) return Promise.resolve();
    return this.inTurn(async () => {
      try {
        const outcome = await slot.reload(path);
        if (outcome) this.answer(outcome);
      } catch (error) {
        this.refuse({ source: 'file' }, messageOf(error));
      }
    });
  }

  receive(topic: string, message: Buffer, retained: boolean): void {
    const { publicKey, addresses } = this.parts;
    const to = addresses[this.topics.indexOf(topic)];
    // An empty message only clears the retained one.
    if (!publicKey || !to || message.length === 0) return;
    const origin = { source: to.kind, id: updateId(sealOf(message)) };
    const update = openUpdate(message, to, publicKey);
    if ('fault' in update) this.refuse(origin, update.reason, update.fault);
    else if (!this.waiting.has(update.seal)) {
      this.waiting.add(update.seal);
      this.inTurn(() => this.consider(update, origin, retained)).then(() => this.waiting.delete(update.seal));
    }
  }

  /** Lets the change under way finish. */
  close(): Promise<void> {
    this.closed = true;
    this.stopWatching?.();
    return this.turn;
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    this.turn = this.turn.then(() => (this.closed ? undefined : work()));
    return this.turn;
  }

  private async consider(update: Update, origin: Origin, retained: boolean): Promise<void> {
    const { slot } = this.parts;
    const { latest } = this;
    const { order } = update;
    const isRedelivery = update.seal === slot.record.seal;
    if (!latest || order.sequence > latest.sequence || (isRedelivery && slot.lostUpdate)) {
      try {
        const outcome = await slot.apply(update);
        this.latest = order;
        this.answer(outcome);
      } catch (error) {
        if (this.outcome?.id !== origin.id) this.parts.warnings.clear('update unfit');
        this.refuse(origin, messageOf(error), 'unfit');
      }
    } else if (isRedelivery) {
      // It has displaced whatever was refused on its topic.
      if (this.outcome?.source === origin.source) this.answer(slot.record.update);
    } else if (!retained || order.to.kind === latest.to.kind) {
      // Of the two retained messages, the fleet's and the device's, one is always the older: that is no replay.
      const numbers = `its sequence number ${order.sequence} is not above ${latest.sequence}`;
      this.refuse(origin, `it is a replay or out of date: ${numbers}; deploy again to sign it anew`, 'replay');
    }
  }

  /** Anyone can repeat a message at any rate, so those refusals have a `kind`, by which the log limits them. */
  private refuse(origin: Origin, cause: string, kind?: string): void {
    const { slot, path, warnings, log } = this.parts;
    const reason = cause.slice(0, MAX_REASON_LENGTH);
    const what = origin.source === 'file' ? path : `an update for the ${origin.source}`;
    const line = `refused ${what}, and model ${slot.model.id} stays: ${reason.replace(/\p{Cc}/gu, '?')}`;
    if (kind) warnings.warn(`update ${kind}`, () => line);
    else log(`warning: ${line}`);
    this.answer({ ...origin, outcome: 'refused', reason });
  }

  private answer(outcome: UpdateOutcome | undefined): void {
    this.outcome = outcome;
    this.parts.onOutcome();
  }
}
