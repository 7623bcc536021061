import type { WindowSpec } from '../../../schemas/signal.ts';
import { Fingerprints } from './fingerprints.ts';

const REMEMBERED_SAMPLES = 1024;
const REMEMBERED_MESSAGES = 64;
/** Brokers and clients have about 20 messages in flight, and send no more than those again. */
const REDELIVERED_MESSAGES = 32;
const REDELIVERED_LARGE_BATCHES = 4;

/** Tells samples that come a second time from new ones, and a redelivery from a replay. */
export class Repeats {
  private readonly timesAreShared: boolean;
  private readonly samples = new Fingerprints(REMEMBERED_SAMPLES);
  /** The first sample of each message, by which a batch of any length is known. */
  private readonly openings = new Fingerprints(REMEMBERED_MESSAGES);
  private readonly state = {
    /** The fingerprint of the clock's first sample, and how much has come since. */
    first: Number.NaN,
    samples: 0,
    messages: 0,
    /** How many of those messages came before the last `mark`. */
    marked: 0,
    /** The time of the last sample taken, how many samples had it, and how many had the time before. */
    time: Number.NaN,
    sharing: 0,
    sharingBefore: 0,
    /** In a redelivery: how many samples with the last time are still to come again. */
    due: 0,
    inRepeatedBatch: false,
  };

  constructor({ sharedTimes }: WindowSpec) {
    this.timesAreShared = sharedTimes === true;
  }

  /** How many samples in a row have had the last time. */
  get sharing(): number {
    return this.state.sharing;
  }

  /** Call this for every sample, before the rest. */
  count(opensMessage: boolean): void {
    const { state } = this;
    state.samples++;
    if (!opensMessage) return;
    state.messages++;
    state.inRepeatedBatch = false;
  }

  /** Whether this is the clock's very first sample, after more than could be sent again. */
  startsReplay(print: number): boolean {
    const { first, samples, messages } = this.state;
    if (print !== first) return false;
    return messages > (samples > REMEMBERED_SAMPLES ? REDELIVERED_LARGE_BATCHES : REDELIVERED_MESSAGES);
  }

  /** For a sample whose time is not after `newest`. */
  has(print: number, time: number, newest: number, opensMessage: boolean): boolean {
    const { state, samples } = this;
    if (time === state.time) {
      // Under a coarse clock, a sensor at rest sends the same time and values without repeating itself.
      const isCoarse = this.timesAreShared || state.sharing > 1 || state.sharingBefore > 1;
      if (isCoarse && state.due-- <= 0) return false;
    } else if (opensMessage) state.inRepeatedBatch = this.openings.has(print);
    const isRepeat = (state.inRepeatedBatch && time < newest) || samples.has(print);
    if (isRepeat && time !== state.time) state.due = state.sharing;
    return isRepeat;
  }

  add(print: number, time: number, opensMessage: boolean): void {
    const { state } = this;
    this.samples.add(print);
    if (opensMessage) this.openings.add(print);
    state.due = 0;
    if (time === state.time) state.sharing++;
    else {
      state.time = time;
      state.sharingBefore = state.sharing;
      state.sharing = 1;
    }
  }

  /** The last sample may turn out to be the first of a new clock. */
  mark(): void {
    this.state.marked = this.state.messages - 1;
  }

  /** A clock has started with these samples, from the mark on. What an earlier one sent may come again as new. */
  begin(prints: number[]): void {
    const { state } = this;
    if (!Number.isNaN(state.first)) {
      this.samples.clear();
      this.openings.clear();
      for (const print of prints) this.samples.add(print);
    }
    state.first = prints[0];
    state.samples = prints.length;
    state.messages -= state.marked;
  }

  save() {
    return { state: this.state, samples: this.samples.save(), openings: this.openings.save() };
  }

  restore({ state, samples, openings }: ReturnType<Repeats['save']>): void {
    Object.assign(this.state, state);
    this.samples.restore(samples);
    this.openings.restore(openings);
  }
}
