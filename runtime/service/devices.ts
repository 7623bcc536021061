import type { Windower } from '../signal/windower.ts';

const IDLE_MS = 600_000;
const SWEEP_MS = 10_000;

/** What is kept for one topic of readings. */
export interface Device {
  key: string;
  /** The topic of its results. */
  out: string;
  /** Absent if the model has no windows. */
  windower: Windower | undefined;
  /** Milliseconds on the monotonic clock. */
  lastSeen: number;
  /** The time of its last sample, or NaN. */
  seconds: number;
  /** Whether a sample may have been lost since then. */
  interrupted: boolean;
}

/** Devices by topic, so two filters that give the same key never mix their samples. */
export class Devices {
  readonly limit: number;
  private readonly byTopic = new Map<string, Device>();
  private readonly haveWindows: boolean;
  private nextSweep = 0;

  constructor(limit: number, haveWindows: boolean) {
    this.limit = limit;
    this.haveWindows = haveWindows;
  }

  get(topic: string): Device | undefined {
    return this.byTopic.get(topic);
  }

  add(topic: string, device: Device): void {
    this.byTopic.set(topic, device);
  }

  /** Whether one more fits. Only idle devices give way, so a flood of new topics cannot tear working windows. */
  makeRoom(now: number): boolean {
    if (this.byTopic.size < this.limit) return true;
    if (!this.haveWindows) this.byTopic.clear();
    else if (now >= this.nextSweep) {
      this.nextSweep = now + SWEEP_MS;
      for (const [topic, { lastSeen }] of this.byTopic) if (now - lastSeen > IDLE_MS) this.byTopic.delete(topic);
    }
    return this.byTopic.size < this.limit;
  }

  all(): Iterable<Device> {
    return this.byTopic.values();
  }
}
