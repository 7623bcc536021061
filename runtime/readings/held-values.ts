import * as v from 'valibot';
import { MAX_READING } from '../model/model.ts';
import type { Held } from '../payloads/held.ts';
import type { Field, Fields, Join, Origin, Stamp } from '../payloads/setup.ts';
import { explainMissing, explainRivals, quote, type SampleSink, sentTime } from '../payloads/sink.ts';
import type { Context } from './context.ts';

const MAX_PLACE_LENGTH = 200;

const slotSchema = v.object({
  value: v.nullable(v.pipe(v.number(), v.minValue(-MAX_READING), v.maxValue(MAX_READING))),
  /** Wall-clock milliseconds, which still mean something after a restart. */
  arrived: v.number(),
  /** It is in no reading yet. */
  isNew: v.boolean(),
  place: v.string(),
});
type Slot = v.InferOutput<typeof slotSchema>;

/** Joins values in the order of their arrival, for a model that was trained on whole rows. */
export class HeldValues implements Join {
  private readonly names: readonly string[];
  private readonly readers: Context['readers'];
  private readonly maxAge: number;
  private readonly needsAll: boolean;
  private readonly neededTime: string | undefined;
  private readonly devices: Held<Slot[]>;
  private readonly values: Float64Array;

  constructor({ inputs: names, readers, config, held }: Context) {
    this.names = names;
    this.readers = readers;
    this.maxAge = config.maxAge ?? Infinity;
    this.neededTime = config.time;
    this.needsAll = config.join === 'all';
    this.devices = held(v.pipe(v.array(slotSchema), v.length(names.length)));
    this.values = new Float64Array(names.length);
  }

  knows(id: string): boolean {
    return this.devices.get(id) !== undefined;
  }

  get ids(): string[] {
    return Array.from(this.devices.all(), ([id]) => id);
  }

  forget(id: string): void {
    this.devices.delete(id);
  }

  start(id: string, fields: Fields, _stamp: Stamp, sink: SampleSink): boolean {
    const slots = this.admit(id, sink);
    if (!slots) return false;
    const isGood = this.store(slots, fields, sink, id);
    for (const slot of slots) slot.isNew = false;
    return isGood;
  }

  update({ id, key }: Origin, fields: Fields, { time, seconds }: Stamp, sink: SampleSink): void {
    const slots = this.devices.get(id) ?? this.admit(id, sink);
    if (!slots) return;
    const isRepeat = [...fields.keys()].some((input) => slots[input].isNew);
    if (!this.store(slots, fields, sink, key)) return;
    const now = Date.now();
    const counts = (slot: Slot) => slot.value !== null && Math.abs(now - slot.arrived) <= 1000 * this.maxAge;
    const lacking = slots.findIndex((slot) => !counts(slot));
    // Waiting is normal, until a value comes a second time and another has still not.
    if (lacking >= 0 && isRepeat) sink.reject('field', () => this.explain(slots, lacking), key);
    else if (lacking >= 0 || (this.needsAll && !slots.every((slot) => slot.isNew))) sink.ignore();
    else if (this.neededTime !== undefined && time === undefined) {
      sink.reject(
        'time',
        () => explainMissing(this.neededTime as string, this.names, [...this.names, this.neededTime as string]),
        key,
      );
    } else {
      for (let i = 0; i < slots.length; i++) {
        this.values[i] = slots[i].value as number;
        slots[i].isNew = false;
      }
      sink.sample(this.values, sentTime(time), seconds, key, id);
    }
  }

  private admit(id: string, sink: SampleSink): Slot[] | undefined {
    const slots = this.names.map(() => ({ value: null, arrived: 0, isNew: false, place: '' }));
    return this.devices.set(id, slots, sink);
  }

  /** A bad value also ends the one before it. */
  private store(slots: Slot[], fields: Fields, sink: SampleSink, key: string | undefined): boolean {
    let trouble: (() => string) | undefined;
    for (const [input, field] of fields) {
      const slot = slots[input];
      const value = this.readers[input].read(field.value);
      const rival = field.rival ?? rivalOf(slot, field);
      if (rival !== undefined) trouble ??= () => explainRivals(this.names[input], [rival, field.place]);
      else if (Number.isNaN(value)) trouble ??= () => this.readers[input].explain(this.names[input], field.value);
      slot.isNew = rival === undefined && !Number.isNaN(value);
      slot.value = slot.isNew ? value : null;
      slot.arrived = Date.now();
    }
    if (trouble) sink.reject('value', trouble, key);
    return !trouble;
  }

  private explain(slots: Slot[], lacking: number): string {
    const { names, maxAge } = this;
    const has = names.filter((_, input) => slots[input].value !== null);
    if (slots[lacking].value === null) return explainMissing(names[lacking], has, names);
    return `${quote(names[lacking])} is older than ${maxAge} s; check its sensor, or raise --max-age`;
  }
}

/** A name that occurs once in each message may still be two sensors that report in turn. */
function rivalOf(slot: Slot, { place = '' }: Field): string | undefined {
  const short = place.slice(0, MAX_PLACE_LENGTH);
  // The copy lets go of the long text that a slice points into.
  slot.place ||= short && structuredClone(short);
  return slot.place === short ? undefined : slot.place;
}
