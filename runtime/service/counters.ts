/** What a service has done since it started. */
export interface Counters {
  /** Messages that arrived. */
  received: number;
  /** Readings that the model took. A message may hold many. */
  samples: number;
  /** Bad messages, and bad readings within arrays. */
  rejected: number;
  /** Retained messages kept out of windows, and messages on the service's own output topics. */
  ignored: number;
  results: number;
  /** Results that the broker acknowledged. */
  published: number;
  /** Results given up: the queue was full, the broker refused them, or it was away at the stop. */
  dropped: number;
  reconnects: number;
}

export function createCounters(): Counters {
  return { received: 0, samples: 0, rejected: 0, ignored: 0, results: 0, published: 0, dropped: 0, reconnects: 0 };
}
