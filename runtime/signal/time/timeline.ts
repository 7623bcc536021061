import type { WindowSpec } from '../../../schemas/signal.ts';
import { fingerprint } from './fingerprints.ts';
import { Repeats } from './repeats.ts';
import { Resampler } from './resampler.ts';
import { Windower } from './windower.ts';

/** A step longer than this many usual ones has room for a sample that is still on its way. */
const HOLE = 1.25;
/** A step shorter than this many usual ones lost no sample. */
const NEXT = 1.5;
const MAX_ASIDE = 1024;

/** A `Tag` is whatever the caller wants back with a sample, such as its time as written. */
export interface TimelineEvents<Tag> {
  /** `window` is overwritten later. `tag` is that of the sample that completed it. */
  onWindow(window: Float32Array, tag: Tag): void;
  /** The open window was given up. */
  onRestart?(): void;
  /** A sample that was taken stays out after all: it came too late, or its time was wild. */
  onMistimed?(tag: Tag): void;
  /** Each sample that is used, in order of time. */
  onSample?(tag: Tag): void;
  /** Each point that enters the windows, and how many of the latest samples hold all that it was made from. */
  onPoint?(samples: number): void;
}

interface Held<Tag> {
  time: number;
  values: number[];
  print: number;
  tag: Tag;
}

function insert<Tag>(list: Held<Tag>[], sample: Held<Tag>): void {
  let at = list.length;
  while (at > 0 && list[at - 1].time > sample.time) at--;
  list.splice(at, 0, sample);
}

export type SavedTimeline<Tag> = ReturnType<Timeline<Tag>['save']>;

/**
 * The time policy: from the samples of one key or recording, as they come, to windows. It reads no clock of its own,
 * so a file and a live stream give the same windows. docs/model-format.md has the rules.
 */
export class Timeline<Tag> {
  private readonly period: number;
  private readonly reorder: number;
  private readonly repeats: Repeats;
  private readonly resampler: Resampler;
  private readonly windower: Windower;
  /** Samples behind a hole, in order of time. */
  private waiting: Held<Tag>[] = [];
  /** Samples far from the clock, in order of time: a new start if they go on, and otherwise strays. */
  private aside: Held<Tag>[] = [];
  private tag!: Tag;
  private readonly state = {
    /** The latest time on the clock. */
    newest: Number.NaN,
    /** Samples that have followed the clock since the last was put aside. */
    sinceAside: 0,
    /** Whether those aside began with the clock's own first sample. */
    replaying: false,
    disordered: false,
    lostSample: false,
  };

  constructor(
    channels: number,
    private readonly spec: WindowSpec,
    private readonly events: TimelineEvents<Tag>,
  ) {
    this.period = spec.period ?? 0;
    this.reorder = spec.reorder ?? 0;
    this.repeats = new Repeats(spec);
    this.windower = new Windower(channels, spec);
    this.resampler = new Resampler(channels, spec, (point, samples) => this.addPoint(point, samples));
  }

  /** Whether the samples carry times that the policy can go by. */
  get isTimed(): boolean {
    return !Number.isNaN(this.state.newest) || this.aside.length > 0;
  }

  /**
   * Takes one value a channel, at `time` in seconds or NaN. False if the sample is a duplicate. `opensMessage` is false
   * for all but the first sample of a batch.
   */
  push(values: ArrayLike<number>, time: number, tag: Tag, opensMessage = true): boolean {
    const { state, repeats, aside } = this;
    if (Number.isNaN(time) || this.spec.gap === undefined) {
      this.settle();
      state.newest = Number.NaN;
      this.use(values, Number.NaN, tag);
      return true;
    }
    const print = fingerprint(values, time);
    // A clock that ticks more slowly than the training data's stands still for a while, and then catches up.
    const gap = this.spec.gap + (this.spec.sharedTimes ? 0 : Math.max(repeats.sharing - 1, 0) * this.period);
    repeats.count(opensMessage);
    const startsReplay = time < state.newest && repeats.startsReplay(print) && aside[0]?.print !== print;
    const goesOnAside = aside.length > 0 && this.goesOnAside(time);
    if (!startsReplay && !goesOnAside && this.isDuplicate(print, time, opensMessage)) return false;
    repeats.add(print, time, opensMessage);
    if (startsReplay || goesOnAside || !(Math.abs(time - state.newest) <= gap || this.fillsHole(time))) {
      this.putAside({ time, values: Array.from(values), print, tag }, gap, startsReplay);
    } else this.follow(values, time, print, tag, gap);
    return true;
  }

  /** A sample was lost here. No window spans the place, unless the times on both sides show that none is missing. */
  skip(): void {
    this.settle();
    this.state.lostSample = true;
  }

  /** Stops waiting for late samples, as at the end of a file. */
  flush(): void {
    while (this.waiting.length > 0) this.useOldest();
  }

  private isDuplicate(print: number, time: number, opensMessage: boolean): boolean {
    const { aside, state } = this;
    const newest = aside.length > 0 && !(state.newest > this.lastAside) ? this.lastAside : state.newest;
    return time <= newest && this.repeats.has(print, time, newest, opensMessage);
  }

  private get lastAside(): number {
    return this.aside[this.aside.length - 1].time;
  }

  /** A clock that was set back runs into times that the old one has had, and a replay into its very samples. */
  private goesOnAside(time: number): boolean {
    const { state } = this;
    const step = time - this.lastAside;
    const isRun = state.sinceAside === 0 && (state.replaying || this.aside.length > 1);
    return isRun && step > 0 && step < NEXT * this.resampler.usualStep;
  }

  private fillsHole(time: number): boolean {
    return time > this.resampler.last && time < this.state.newest;
  }

  private follow(values: ArrayLike<number>, time: number, print: number, tag: Tag, gap: number): void {
    const { state, resampler } = this;
    if (time < state.newest) state.disordered = true;
    else state.newest = time;
    if (time < resampler.last) {
      // Where samples are counted, nothing was put in this one's place, and leaving it out would shift every window.
      if (resampler.isCounting) this.use(values, resampler.last, tag);
      else this.events.onMistimed?.(tag);
    } else if (this.waiting.length === 0 && !this.leavesHole(time)) this.use(values, time, tag);
    else insert(this.waiting, { time, values: Array.from(values), print, tag });
    if (this.aside.length > 0) this.reviewAside(gap);
    this.drain();
  }

  private leavesHole(time: number): boolean {
    return time - this.resampler.last > HOLE * this.resampler.usualStep;
  }

  /** Until a stream has shown disorder, no window waits for a late sample. */
  private drain(): void {
    const { state, waiting, resampler } = this;
    while (waiting.length > 0) {
      const points = Math.max(waiting.length, resampler.pointsUntil(state.newest));
      const mayWait = waiting.length <= this.reorder && (state.disordered || points < this.windower.lacking);
      if (mayWait && this.leavesHole(waiting[0].time)) return;
      this.useOldest();
    }
  }

  /** The clock goes on, so those aside were either early, and it is reaching them, or strays. */
  private reviewAside(gap: number): void {
    const { state, aside } = this;
    state.sinceAside++;
    const canWait = aside.length + this.waiting.length <= this.reorder;
    const reach = canWait ? gap : HOLE * this.resampler.usualStep;
    if (aside[0].time > this.resampler.last && aside[0].time - state.newest <= reach) {
      state.newest = Math.max(state.newest, this.lastAside);
      state.disordered = true;
      for (const sample of aside.splice(0)) insert(this.waiting, sample);
    } else if (state.sinceAside > Math.max(this.reorder, 2 * aside.length)) this.dropAside();
  }

  private dropAside(): void {
    for (const { tag } of this.aside.splice(0)) this.events.onMistimed?.(tag);
  }

  private putAside(sample: Held<Tag>, gap: number, startsReplay: boolean): void {
    const { state, aside, resampler } = this;
    const { time } = sample;
    if (aside.length > 0 && (startsReplay || time < aside[0].time - gap || time > this.lastAside + gap)) {
      if (aside.length > 1 && state.sinceAside === 0) this.startFromAside();
      else this.dropAside();
    }
    if (aside.length === 0) {
      state.replaying = startsReplay;
      this.repeats.mark();
    } else if (time < this.lastAside) state.disordered = true;
    state.sinceAside = 0;
    insert(aside, sample);
    // Deciding as late as this delays no result, and gives late samples the most time to explain the jump.
    const span = (this.lastAside - aside[0].time) / (this.period || Number.POSITIVE_INFINITY);
    const fillsWindow = Math.max(aside.length, span + NEXT) >= this.spec.size;
    const overtakes = aside[0].time < resampler.last && time >= state.newest;
    const most = Number.isNaN(state.newest) ? this.reorder : MAX_ASIDE;
    if (aside.length > 1 && (fillsWindow || overtakes || aside.length > most)) this.startFromAside();
  }

  private startFromAside(): void {
    const { state, aside } = this;
    this.flush();
    if (!(aside[0].time > state.newest)) this.repeats.begin(aside.map(({ print }) => print));
    if (!Number.isNaN(state.newest)) this.restart();
    state.newest = this.lastAside;
    this.waiting = aside.splice(0);
    this.drain();
  }

  /** Decides now on all that is held. */
  private settle(): void {
    if (this.aside.length > 0) {
      if (this.state.sinceAside === 0) this.startFromAside();
      else this.dropAside();
    }
    this.flush();
  }

  private restart(): void {
    this.resampler.restart();
    this.windower.reset();
    this.events.onRestart?.();
  }

  private useOldest(): void {
    const { values, time, tag } = this.waiting.shift() as Held<Tag>;
    this.use(values, time, tag);
  }

  private use(values: ArrayLike<number>, time: number, tag: Tag): void {
    const { state, resampler } = this;
    if (state.lostSample) {
      state.lostSample = false;
      const step = time - resampler.last;
      if (!(step > 0 && step < NEXT * resampler.usualStep) || resampler.isCounting) this.restart();
    }
    this.tag = tag;
    this.events.onSample?.(tag);
    resampler.push(values, time);
  }

  private addPoint(point: ArrayLike<number>, samples: number): void {
    this.events.onPoint?.(samples);
    if (this.windower.push(point)) this.events.onWindow(this.windower.window, this.tag);
  }

  /** Plain data that shares memory with this timeline: encode or restore it before the next push. */
  save() {
    const { state, waiting, aside, repeats, resampler, windower } = this;
    return { state, waiting, aside, repeats: repeats.save(), resampler: resampler.save(), window: windower.save() };
  }

  /** Goes on where one with the same size and hop stopped. Channel `c` here was its channel `sources[c]`. */
  restore(saved: SavedTimeline<Tag>, sources: readonly number[]): void {
    const rearrange = (held: Held<Tag>) => ({ ...held, values: sources.map((source) => held.values[source]) });
    Object.assign(this.state, saved.state);
    this.waiting = saved.waiting.map(rearrange);
    this.aside = saved.aside.map(rearrange);
    this.repeats.restore(saved.repeats);
    this.resampler.restore(saved.resampler, sources);
    this.windower.restore(saved.window, sources);
  }
}
