const QUIET_MS = 60_000;

/** Logs each kind of trouble at once, and then at most once a minute. */
export class Warnings {
  private readonly kinds = new Map<string, { until: number; unreported: number }>();

  constructor(private readonly log: (line: string) => void) {}

  /** `kind` comes from a small fixed set, never from a message. */
  warn(kind: string, explain: () => string): void {
    const now = performance.now();
    const last = this.kinds.get(kind);
    if (last && now < last.until) {
      last.unreported++;
      return;
    }
    this.log(`warning: ${explain()}${last?.unreported ? ` (and ${last.unreported} more of this kind)` : ''}`);
    this.kinds.set(kind, { until: now + QUIET_MS, unreported: 0 });
  }

  /** The trouble is over, so its return is news. */
  clear(kind: string): void {
    this.kinds.delete(kind);
  }
}
