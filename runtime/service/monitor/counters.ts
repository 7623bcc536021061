/**
 * What a service has done for one model since it started. Between two messages, these hold exactly:
 *
 *     received    = accepted + refused + ignored
 *     readings    = samples + duplicates + rejected
 *     predictions = results + unchanged
 *     results     = published + dropped + those that still wait for the broker
 *
 * In the last, results that an earlier run left in the queue come on top of `results`. `mistimed` is a part of
 * `samples`, and `novel` of `predictions`. Without windows, predictions = samples.
 */
export const COUNTER_HELP = {
  received: 'Messages that were read.',
  accepted: 'Messages with at least one good reading.',
  refused: 'Bad messages, without a good reading.',
  ignored: "Messages that rightly gave no reading, such as stale retained ones and the service's own output.",
  shed: 'Messages given up unread under overload.',
  readings: 'Readings in accepted and refused messages. A message that cannot be read counts as one.',
  samples: 'Readings that were taken.',
  duplicates: 'Readings that had been taken before.',
  rejected: 'Bad readings.',
  mistimed: 'Samples that stayed out of windows after all, because they came too late or their time was wild.',
  predictions: 'Rows or windows that the model answered.',
  novel: 'Predictions on input unlike the training data.',
  unchanged: 'Predictions that were not published because the answer had not changed.',
  results: 'Results that were queued for the broker.',
  published: 'Results that the broker acknowledged.',
  dropped: 'Results that were given up.',
  reconnects: 'Connections after the first.',
};

export type Counters = Record<keyof typeof COUNTER_HELP, number>;

export function createCounters(): Counters {
  return Object.fromEntries(Object.keys(COUNTER_HELP).map((name) => [name, 0])) as Counters;
}
