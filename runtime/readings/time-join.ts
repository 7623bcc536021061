import type { JoinRule } from '../../schemas/reading-rules.ts';

/** The most samples of one sensor that wait for the others. */
export const MAX_WAITING = 8192;
/** How long samples wait for a sensor that has not reported yet, or that is fast and so must be about to. */
const FIRST_PATIENCE = 10;
const FAST_STEP = 1;
const MAX_PATIENCE = 60;
/** A sensor's clock that goes back by more than this many seconds has restarted. */
const RESTART = 1;
/** More ticks than this between two samples are a gap. */
const MAX_TICKS = 1 << 16;

export interface Timed<T> {
  seconds: number;
  value: T;
}

export interface Track<T> {
  /** In order of time. */
  waiting: Timed<T>[];
  held: Timed<T> | null;
  /** How far, in seconds, the others may run ahead before this one is no longer waited for. */
  patience: number;
  isFast?: boolean;
}

/** One device's sensors, as plain data. */
export interface JoinState<T> {
  tracks: Track<T>[];
  newest: number | null;
  /** The time of the clock's first tick, and how many have passed. */
  clock: { start: number; ticks: number } | null;
}

/** `values` has each sensor's, or undefined where it has none that is fresh. `own` made the reading, unless a clock did. */
export type OnReading<T> = (seconds: number, values: (T | undefined)[], own: T | undefined) => void;

export function startJoin<T>(sensors: number): JoinState<T> {
  const tracks = Array.from({ length: sensors }, () => ({ waiting: [], held: null, patience: FIRST_PATIENCE }));
  return { tracks, newest: null, clock: null };
}

export const latestOf = <T>({ waiting, held }: Track<T>) => waiting.at(-1) ?? held;

/** Reports without a time share one until a sensor comes again, so sensors that take turns are paired. */
export function roundOf<T>({ tracks, newest }: JoinState<T>, present: number[], next: number): number {
  return newest !== null && present.every((at) => latestOf(tracks[at])?.seconds !== newest) ? newest : next;
}

/**
 * An as-of join: a reading at time t has each sensor's last value up to t. Samples may come in any mix, such as a batch
 * of one sensor after a batch of another. It goes by their times alone, so files and messages give the same readings.
 * A slow sensor is waited for only as long as it has been seen to lag.
 */
export class TimeJoin<T> {
  constructor(
    /** `isPatient`: a sensor is waited for until another has no more room, as suits a file. */
    private readonly rule: JoinRule & { isPatient?: boolean },
    private readonly state: JoinState<T>,
    private readonly onReading: OnReading<T>,
  ) {}

  /** The longest that a sample may wait, in seconds. */
  get patience(): number {
    return this.state.tracks.reduce((most, { patience }) => Math.max(most, patience), 0);
  }

  push(sensor: number, seconds: number, value: T): void {
    const { state } = this;
    const track = state.tracks[sensor];
    const latest = latestOf(track);
    if (!latest) track.patience = 0;
    else if (seconds < latest.seconds - RESTART) {
      this.flush();
      state.newest = state.clock = null;
      // The other sensors share the clock. Their values are of unknown age now, and their next samples are no restart.
      for (const other of state.tracks)
        other.held = other.held && this.rule.maxAge === undefined ? { seconds, value: other.held.value } : null;
    }
    if (latest && seconds > latest.seconds) track.isFast = seconds - latest.seconds < FAST_STEP;
    const lag = (state.newest ?? seconds) - seconds;
    track.patience = Math.min(MAX_PATIENCE, Math.max(track.patience, 2 * lag));
    state.newest = Math.max(state.newest ?? seconds, seconds);
    let at = track.waiting.length;
    while (at > 0 && track.waiting[at - 1].seconds > seconds) at--;
    track.waiting.splice(at, 0, { seconds, value });
    while (this.step(track.waiting.length > MAX_WAITING));
  }

  /** Stops waiting, as at the end of a file. With a clock, the values are then held for so many more seconds. */
  flush(longer = 0): void {
    while (this.step(true));
    if (this.state.newest !== null) this.tickUntil(this.state.newest + longer, true);
  }

  /** Takes the earliest samples, unless an earlier one may still come. */
  private step(isForced: boolean): boolean {
    const { tracks, newest } = this.state;
    let now = Infinity;
    for (const { waiting } of tracks) if (waiting.length > 0) now = Math.min(now, waiting[0].seconds);
    const mayCome = ({ waiting, patience, isFast }: Track<T>) =>
      waiting.length === 0 &&
      (this.rule.isPatient || now >= (newest as number) - Math.max(patience, isFast ? FIRST_PATIENCE : 0));
    if (now === Infinity || (!isForced && tracks.some(mayCome))) return false;
    this.tickUntil(now, false);
    const { lead, period } = this.rule;
    let own: Timed<T> | undefined;
    for (const [sensor, track] of tracks.entries()) {
      if (track.waiting[0]?.seconds !== now) continue;
      track.held = track.waiting.shift() as Timed<T>;
      if (sensor === (lead ?? sensor)) own = track.held;
    }
    if (period === undefined) {
      if (own) this.onReading(now, this.valuesAt(now), own.value);
    } else if (!this.valuesAt(now).includes(undefined)) {
      this.state.clock ??= { start: now, ticks: 0 };
      this.tickUntil(now, true);
    }
    return true;
  }

  private tickUntil(end: number, isIncluded: boolean): void {
    const { state } = this;
    const { period = 0 } = this.rule;
    // Rounding must not decide whether a sample comes before the tick at its own time.
    const limit = end + (isIncluded ? 1 : -1) * 1e-3 * period;
    while (state.clock) {
      const seconds = state.clock.start + state.clock.ticks * period;
      if (seconds > limit) return;
      const values = this.valuesAt(seconds);
      if (values.includes(undefined) || limit - seconds > MAX_TICKS * period) state.clock = null;
      else state.clock.ticks++;
      if (state.clock || values.includes(undefined)) this.onReading(seconds, values, undefined);
    }
  }

  private valuesAt(seconds: number): (T | undefined)[] {
    const { maxAge = Infinity } = this.rule;
    return this.state.tracks.map(({ held }) =>
      held && Math.abs(seconds - held.seconds) <= maxAge ? held.value : undefined,
    );
  }
}
