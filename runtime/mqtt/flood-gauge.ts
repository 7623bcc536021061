const FLOOD_PER_MS = 5;
/** So many messages must have come on top of that rate, which a slower stream's bunches do not reach. */
const EXCESS = 100;

/** A leaky bucket that tells whether messages keep coming at more than 5,000 a second. */
export class FloodGauge {
  private level = 0;
  private at = 0;

  /** Notes `messages` that have come since the last call. `now` is in milliseconds. */
  isFlood(messages: number, now: number): boolean {
    this.level = Math.max(0, Math.min(this.level + messages - FLOOD_PER_MS * (now - this.at), 2 * EXCESS));
    this.at = now;
    return this.level > EXCESS;
  }
}
