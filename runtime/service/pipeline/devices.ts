import type { Prediction } from '../../../schemas/result.ts';
import type { WindowSpec } from '../../../schemas/signal.ts';
import type { Smoother } from '../../model/smoother.ts';
import type { SentTime } from '../../payloads/sink.ts';
import type { RateCheck } from '../../readings/rate-check.ts';
import { type Pace, silenceOf } from '../../readings/silence.ts';
import type { Timeline } from '../../signal/time/timeline.ts';

const DEFAULT_MAX_KEYS = 10_000;
const DEFAULT_MAX_WINDOW_VALUES = 1 << 24;
const IDLE_SECONDS = 3600;
/** Without a period in the model, a device may rightly report once a day. */
const IDLE_SECONDS_AT_UNKNOWN_PACE = 2 * 86_400;
const IDLE_SECONDS_WHEN_FULL = 600;
const SEARCH_SECONDS = 10;

/** What is kept for one device. Its times are seconds for which the service has been listening. */
export interface Device extends Pace {
  key: string;
  /** The topic of its results. */
  out: string;
  /** Absent if the model has no windows. */
  timeline?: Timeline<SentTime>;
  smoother?: Smoother;
  /** Until its rate has been compared with training's. */
  rateCheck?: RateCheck;
  /** Its last result, if only changes are published. */
  published?: Prediction;
  /** The number of the message that last gave it a sample. */
  lastMessage: number;
  /** The latest arrival that stood in for a result's time, in microseconds since 1970. */
  arrival: number;
}

/** Devices by topic, or by the key that a decoder gives, so two filters with the same key never mix their samples. */
export class Devices extends Map<string, Device> {
  readonly limit: number;
  /** Whether a key that is not here may have had results all the same. */
  hasForgotten = false;
  private nextSearch = 0;

  constructor(
    channels: number,
    private readonly window: WindowSpec | undefined,
    maxKeys: number | undefined,
  ) {
    super();
    const affordable = Math.ceil(DEFAULT_MAX_WINDOW_VALUES / (channels * (window?.size ?? 1)));
    this.limit = maxKeys ?? Math.min(DEFAULT_MAX_KEYS, affordable);
  }

  evictIdle(now: number): void {
    const idle = this.window?.gap === undefined ? IDLE_SECONDS_AT_UNKNOWN_PACE : IDLE_SECONDS;
    this.evict((device) => now - device.lastSeen > Math.max(idle, silenceOf(device, this.window?.gap)));
  }

  /** Whether one more fits. Only idle devices give up windows, so a flood of new topics cannot tear working ones. */
  makeRoom(now: number): boolean {
    if (this.size < this.limit) return true;
    if (!this.window) {
      const recency = Float64Array.from(this.values(), ({ lastMessage }) => lastMessage).sort();
      this.evict(({ lastMessage }) => lastMessage <= recency[recency.length >> 2]);
    } else if (now >= this.nextSearch) {
      this.nextSearch = now + SEARCH_SECONDS;
      this.evict(({ lastSeen }) => now - lastSeen > IDLE_SECONDS_WHEN_FULL);
    }
    return this.size < this.limit;
  }

  private evict(isDue: (device: Device) => boolean): void {
    for (const [id, device] of this) {
      if (!isDue(device)) continue;
      this.delete(id);
      this.hasForgotten = true;
    }
  }
}
