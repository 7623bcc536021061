import { CONTROL_ROOT, Routes } from '../../runtime/mqtt/topics.ts';
import { DEFAULT_OUT } from '../../schemas/config.ts';
import { UsageError } from '../../schemas/errors.ts';

/** Routes need a topic for results, and `record` publishes none. */
const NO_RESULTS = 'twinedge/record/no-results';

/** Where a service on the same topics would publish, unless that is where the readings are. */
function resultRoutes(topics: string[], out: string): Routes | undefined {
  try {
    return new Routes(topics, out);
  } catch {
    return undefined;
  }
}

/** Tells labels, readings and a running service's own messages apart. */
export class RecordTopics {
  readonly readings: Routes;
  readonly labels: Routes;
  /** Each message comes by one of these only. */
  readonly subscriptions: string[];
  private readonly results: Routes | undefined;

  constructor(topics: string[], labelTopics: string[], out = DEFAULT_OUT) {
    this.readings = new Routes(topics, NO_RESULTS);
    this.labels = new Routes(labelTopics, NO_RESULTS);
    this.results = resultRoutes(topics, out);
    const { filters } = this.readings;
    const shared = [...filters, ...this.labels.filters].find((filter) => filter.shared);
    if (shared) throw new UsageError(`${shared.text} would bring only a part of the messages; leave out its $share`);
    const separate = this.labels.filters.filter((label) => {
      const other = filters.find((filter) => filter.overlaps(label));
      if (other && (label.covers(other) || !other.covers(label))) {
        throw new UsageError(`labels on ${label.text} could not be told from readings on ${other.text}; change one`);
      }
      return !other;
    });
    this.subscriptions = [...separate, ...filters].map(({ text }) => text);
  }

  /** Undefined if the topic carries no label. A topic without wildcard levels has no key, and is for all devices. */
  labelFor(topic: string): { key: string | undefined } | undefined {
    const key = this.labels.keyOf(topic);
    return key === undefined ? undefined : { key: key === topic ? undefined : key };
  }

  isReading(topic: string): boolean {
    return !topic.startsWith(CONTROL_ROOT) && !this.results?.isOutput(topic);
  }
}
