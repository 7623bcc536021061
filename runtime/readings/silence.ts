// When a device that sends no times has been away. Arrival is bursty, so this errs towards no.

/** A silence is this many times the model's gap and the device's own longest recent pause, and at least so long. */
const SILENCE_FACTOR = 10;
const MIN_SILENCE_SECONDS = 30;
const PAUSE_DECAY = 0.99;
const MESSAGES_TO_KNOW_PACE = 4;

/** How a device's messages have been arriving, in seconds. */
export interface Pace {
  lastSeen: number;
  /** Its longest recent wait between two messages. */
  pause: number;
  messages: number;
}

export function silenceOf({ pause }: Pace, gap = 0): number {
  return Math.max(MIN_SILENCE_SECONDS, SILENCE_FACTOR * Math.max(pause, gap));
}

/** Notes a message's arrival, and tells whether it ends a silence. */
export function hear(pace: Pace, now: number, gap?: number): boolean {
  const pause = now - pace.lastSeen;
  const endsSilence = (gap !== undefined || pace.messages >= MESSAGES_TO_KNOW_PACE) && pause > silenceOf(pace, gap);
  pace.pause = Math.max(pause, PAUSE_DECAY * pace.pause);
  pace.lastSeen = now;
  pace.messages++;
  return endsSilence;
}
