import { messageOf, TwinedgeError } from '../../../schemas/errors.ts';
import type { UpdateOutcome } from '../../../schemas/status.ts';
import { digestOf, type Update, updateId } from '../../../schemas/update.ts';
import { type LoadedModel, type LoadOptions, openModel, readModelFile } from '../../model/model.ts';
import { quote } from '../../payloads/sink.ts';
import { type ModelRecord, readRecord, writeRecord } from '../state/model-record.ts';
import type { StateFolder } from '../state/state-folder.ts';

interface SlotParts extends LoadOptions {
  /** The model's path, or its bytes. */
  source: string | Uint8Array;
  state: StateFolder | undefined;
  /** Throws if the service cannot run such a model. */
  check(model: LoadedModel): void;
  log(line: string): void;
}

const isSame = (one: Uint8Array, other: Uint8Array) => Buffer.compare(one, other) === 0;

async function load(parts: SlotParts, bytes: Uint8Array, channels?: string[]): Promise<LoadedModel> {
  const model = await openModel(bytes, { engine: parts.engine });
  try {
    const unknown = channels ? model.inputs.filter((input) => !channels.includes(input)) : [];
    if (unknown.length > 0) {
      throw new TwinedgeError(
        `it needs ${quote(unknown, 200)}, and the service's channels are ${quote(channels, 200)}; ` +
          'to change those, replace the model file and restart',
      );
    }
    parts.check(model);
    return model;
  } catch (error) {
    model.dispose();
    throw error;
  }
}

/** The model that a service runs, the ways it is replaced, and their record on disk. Make one change at a time. */
export class ModelSlot {
  model: LoadedModel;
  record: ModelRecord;
  /** Called between two messages, before the old model is disposed of. */
  onSwap: (model: LoadedModel) => void = () => {};
  /** The stored model would not load, so the update that brought it is welcome again. */
  lostUpdate = false;

  private constructor(
    private readonly parts: SlotParts,
    model: LoadedModel,
    record: ModelRecord,
    /** The digest of the file as last read, whether it was taken or not. */
    private seenFile: string | undefined,
  ) {
    this.model = model;
    this.record = record;
  }

  /** The later change wins: the stored model, unless the file has changed since. Each stands in if the other fails. */
  static async open(parts: SlotParts): Promise<ModelSlot> {
    const { source, state, log } = parts;
    const name = typeof source === 'string' ? source : 'the given model';
    const stored = state && (await readRecord(state, log));
    const reading = typeof source === 'string' ? readModelFile(source) : Promise.resolve(source);
    const file = await reading.then(digestOf, () => undefined);

    async function fromFile(): Promise<ModelSlot> {
      const current = await reading;
      const model = await load(parts, current).catch((error) => {
        if (error instanceof TwinedgeError && typeof source === 'string') error.message = `${name}: ${error.message}`;
        throw error;
      });
      const previous = stored && (isSame(stored.current, current) ? stored.previous : stored.current);
      const record = { current, previous, channels: [...model.inputs], file, seal: stored?.seal };
      return new ModelSlot(parts, model, record, file);
    }

    async function fromState(record: ModelRecord): Promise<ModelSlot> {
      const model = await load(parts, record.current);
      if (digestOf(record.current) !== file) log(`model ${model.id} comes from ${state?.path}, in place of ${name}`);
      return new ModelSlot(parts, model, record, file);
    }

    if (stored && stored.file === file) {
      return fromState(stored).catch(async (error) => {
        const slot = await fromFile();
        log(`warning: the model stored in ${state?.path} cannot run, so ${name} does: ${messageOf(error)}`);
        slot.lostUpdate = true;
        return slot;
      });
    }
    return fromFile().then(
      async (slot) => {
        await slot.storeIfPossible(slot.record);
        return slot;
      },
      async (error) => {
        if (!stored) throw error;
        log(`warning: ${messageOf(error)}`);
        return fromState(stored).catch(() => Promise.reject(error));
      },
    );
  }

  /** Takes the model file if its content is new. Undefined if it is not; a refusal throws. */
  async reload(path: string): Promise<UpdateOutcome | undefined> {
    const bytes = await readModelFile(path);
    const file = digestOf(bytes);
    this.seenFile = file;
    if (file === this.record.file) return undefined;
    const update = { source: 'file', outcome: 'accepted' } as const;
    await this.change({ ...this.recordWith(bytes), file, update }, (record) => this.storeIfPossible(record));
    return update;
  }

  /** Carries out a genuine update. It is on disk before it runs; a refusal throws. */
  async apply({ seal, order, model }: Update): Promise<UpdateOutcome> {
    const { current, previous } = this.record;
    const update: UpdateOutcome = { source: order.to.kind, id: updateId(seal), outcome: 'accepted' };
    let next = this.record;
    // Copied, because the message's buffer may be part of a far larger one.
    if (order.action === 'install') next = this.recordWith(new Uint8Array(model));
    else if (order.model !== undefined && order.model !== digestOf(current)) {
      update.reason = 'it does not run the model that is being rolled back, and keeps its own';
    } else if (previous) next = { ...next, current: previous, previous: undefined };
    else throw new TwinedgeError('it has no earlier model to go back to; deploy the one that it should run');
    await this.change({ ...next, file: this.seenFile ?? next.file, seal, update }, (record) => this.store(record));
    this.lostUpdate = false;
    return update;
  }

  private recordWith(current: Uint8Array): ModelRecord {
    const { record } = this;
    return isSame(current, record.current) ? record : { ...record, current, previous: record.current };
  }

  private async change(record: ModelRecord, store: (record: ModelRecord) => Promise<void>): Promise<void> {
    const old = this.model;
    const isNew = !isSame(record.current, this.record.current);
    const model = isNew ? await load(this.parts, record.current, record.channels) : old;
    await store(record).catch((error) => {
      if (isNew) model.dispose();
      throw error;
    });
    this.record = record;
    if (!isNew) return;
    this.model = model;
    this.onSwap(model);
    old.dispose();
  }

  private async store(record: ModelRecord): Promise<void> {
    if (this.parts.state) await writeRecord(this.parts.state, record);
  }

  /** A model from the file outlasts a restart anyway, so a full disk need not keep it from running. */
  private storeIfPossible(record: ModelRecord): Promise<void> {
    return this.store(record).catch((error) => this.parts.log(`warning: ${messageOf(error)}`));
  }
}
