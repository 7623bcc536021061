import * as v from 'valibot';
import type { SampleSink } from './sink.ts';

const IDLE_MS = 600_000;
const MAX_ID_LENGTH = 1024;

/** Plain data for a bounded number of devices. When it is full, one that has long been silent gives way. */
export class Held<T> {
  /** The least recently used comes first. */
  private readonly entries = new Map<string, { state: T; usedAt: number }>();

  constructor(
    private readonly limit: number,
    private readonly schema: v.GenericSchema<T>,
  ) {}

  get(id: string): T | undefined {
    const entry = this.entries.get(id);
    if (!entry) return undefined;
    entry.usedAt = performance.now();
    this.entries.delete(id);
    this.entries.set(id, entry);
    return entry.state;
  }

  /** Without room it gives undefined, and rejects the message if there is a `sink`. */
  set(id: string, state: T, sink?: SampleSink): T | undefined {
    if (id.length > MAX_ID_LENGTH) {
      sink?.reject('topic', () => `its name is longer than ${MAX_ID_LENGTH} characters; rename the device`);
      return undefined;
    }
    const usedAt = performance.now();
    this.entries.delete(id);
    if (this.entries.size >= this.limit) {
      const [[oldestId, oldest]] = this.entries;
      if (usedAt - oldest.usedAt < IDLE_MS) {
        sink?.reject('keys', () => `${this.limit} other keys are active; narrow --topic or raise --max-keys`);
        return undefined;
      }
      this.entries.delete(oldestId);
    }
    this.entries.set(id, { state, usedAt });
    return state;
  }

  /** All that is held, which does not count as a use. */
  *all(): Iterable<[string, T]> {
    for (const [id, { state }] of this.entries) yield [id, state];
  }

  delete(id: string): void {
    this.entries.delete(id);
  }

  save(): unknown {
    return [...this.all()];
  }

  restore(saved: unknown): void {
    const checked = v.safeParse(v.array(v.tuple([v.string(), this.schema])), saved, { abortEarly: true });
    if (checked.success) for (const [id, state] of checked.output.slice(-this.limit)) this.set(id, state);
  }
}
