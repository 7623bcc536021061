import { UsageError } from '../../schemas/errors.ts';

// A broker hangs up on a topic that it dislikes, and QoS 1 would send it again for ever. These are below what brokers take.
const MAX_TOPIC_BYTES = 1024;
const MAX_TOPIC_LEVELS = 64;
const FORBIDDEN = /[\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]/u;
const KEY = '{key}';

/** Updates and statuses live below this, apart from the results, so that a reader of `twinedge/#` gets only those. */
export const CONTROL_ROOT = 'twinedge-control/';

/** Why a message cannot be published on `topic`, if it cannot. */
export function topicFault(topic: string): string | undefined {
  if (topic === '') return 'is empty';
  if (topic.startsWith('$')) return 'starts with $, which brokers keep for themselves';
  if (topic.startsWith(CONTROL_ROOT)) return `is under ${CONTROL_ROOT}, which is kept for updates and statuses`;
  if (/[+#]/.test(topic)) return 'holds a wildcard (+ or #)';
  if (FORBIDDEN.test(topic)) return 'holds a control character';
  if (Buffer.byteLength(topic) > MAX_TOPIC_BYTES) return `is longer than ${MAX_TOPIC_BYTES} bytes`;
  if (topic.split('/').length > MAX_TOPIC_LEVELS) return `has more than ${MAX_TOPIC_LEVELS} levels`;
  return undefined;
}

/** Any text as one topic level. Percent-encoding keeps different texts different. */
export function topicLevel(text: string): string {
  return text.replace(/^\$|[/+#%\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]/gu, (character) =>
    Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
}

const isWildcard = (level: string) => level === '+' || level === '#';

const levelFault = (levels: string[]): string | undefined => {
  if (levels.some((level) => /[+#]/.test(level) && !isWildcard(level))) return '+ and # must fill a whole level';
  return levels.slice(0, -1).includes('#') ? '# must be the last level' : undefined;
};

/** Whether a broker would take this as a topic filter. */
export const isFilter = (text: string): boolean =>
  text !== '' && Buffer.byteLength(text) <= MAX_TOPIC_BYTES && !FORBIDDEN.test(text) && !levelFault(text.split('/'));

/** The levels of a topic that a filter's wildcards stand for; undefined if it does not match. */
export function wildcardLevels(filter: readonly string[], topic: string): string[] | undefined {
  const parts = topic.split('/');
  const captured: string[] = [];
  for (const [at, level] of filter.entries()) {
    if (level === '#') return at <= parts.length ? captured.concat(parts.slice(at)) : undefined;
    if (level === '+') captured.push(parts[at]);
    else if (level !== parts[at]) return undefined;
  }
  return parts.length === filter.length ? captured : undefined;
}

class Filter {
  readonly shared: boolean;
  readonly levels: string[];

  constructor(readonly text: string) {
    const prefix = /^\$(share\/[^/+#]+|queue)\//.exec(text)?.[0] ?? '';
    this.shared = prefix !== '';
    this.levels = text.slice(prefix.length).split('/');
    const fault = this.fault(text === prefix || (!prefix && this.levels[0] === '$share'));
    if (fault) throw new UsageError(`the topic filter ${JSON.stringify(text)} is not valid: ${fault}`);
  }

  private fault(incomplete: boolean): string | undefined {
    const { levels } = this;
    if (incomplete) return 'write a shared one as $share/GROUP/FILTER';
    if (levels.join('/').startsWith(CONTROL_ROOT)) return `${CONTROL_ROOT} is kept for updates and statuses`;
    if (FORBIDDEN.test(this.text)) return 'remove its control character';
    if (Buffer.byteLength(this.text) > MAX_TOPIC_BYTES) return `keep it within ${MAX_TOPIC_BYTES} bytes`;
    return levelFault(levels);
  }

  /** Undefined if the topic does not match. */
  keyOf(topic: string): string | undefined {
    if (topic.startsWith('$') && isWildcard(this.levels[0])) return undefined;
    const captured = wildcardLevels(this.levels, topic);
    return captured && (captured.join('/') || topic);
  }

  canGive(key: string): boolean {
    const wildcards = this.levels.filter(isWildcard);
    if (wildcards.length === 0) return key === this.levels.join('/');
    if (wildcards.includes('#')) return key.split('/').length >= wildcards.length - 1;
    // A lone wildcard level that is empty gives the whole topic as its key.
    return key.split('/').length === wildcards.length || key === this.levels.join('/').replace('+', '');
  }

  /** Whether it brings every message that the other would. A shared one brings only a part of those it matches. */
  covers(other: Filter): boolean {
    if (this.shared || other.shared || !this.overlaps(other)) return false;
    const theirs = other.levels;
    for (const [at, level] of this.levels.entries()) {
      if (level === '#') return true;
      if (theirs[at] === '#' || (level !== '+' && level !== theirs[at])) return false;
    }
    return theirs.length === this.levels.length;
  }

  overlaps({ levels: theirs }: Filter): boolean {
    const ours = this.levels;
    // A leading wildcard does not match the broker's own $ topics.
    if (ours[0].startsWith('$') !== theirs[0].startsWith('$')) return false;
    for (let at = 0; at < Math.max(ours.length, theirs.length); at++) {
      if (ours[at] === '#' || theirs[at] === '#') return true;
      if (at >= ours.length || at >= theirs.length) return false;
      if (ours[at] !== theirs[at] && ours[at] !== '+' && theirs[at] !== '+') return false;
    }
    return true;
  }
}

/** From a reading's topic to its key, and from the key to the result's topic. */
export class Routes {
  readonly filters: readonly Filter[];
  private readonly before: string;
  private readonly after: string | undefined;

  /** With `anyKey`, keys may come from the payloads, and need not be a topic's wildcard levels. */
  constructor(
    topics: readonly string[],
    private readonly out: string,
    public anyKey = false,
  ) {
    this.filters = [...new Set(topics)].map((text) => new Filter(text));
    const parts = out.split(KEY);
    [this.before, this.after] = parts;
    const misused = parts.length > 2 || parts.some((part) => /\{.*\}/.test(part));
    const fault = misused ? `may hold ${KEY} once, and no other placeholder` : topicFault(this.outputFor('key'));
    if (fault) throw new UsageError(`the output topic ${JSON.stringify(out)} ${fault}`);
    for (const [at, filter] of this.filters.entries()) {
      const other = this.filters.slice(0, at).find((earlier) => earlier.overlaps(filter));
      if (other) {
        throw new UsageError(
          `the filters ${other.text} and ${filter.text} overlap, so a reading could arrive twice; keep one, or narrow them`,
        );
      }
      this.refuseAsInput(filter);
    }
  }

  /** Throws if all that the filter matches could be a result. */
  refuseAsInput({ levels, text }: Filter): void {
    // No topic holds a NUL, so this one is an output only if all that the filter matches are.
    if (!this.isOutput(levels.map((level) => (isWildcard(level) ? '\0' : level)).join('/'))) return;
    throw new UsageError(`results on ${this.out} could not be told from readings on ${text}; change --out`);
  }

  keyOf(topic: string): string | undefined {
    for (const filter of this.filters) {
      const key = filter.keyOf(topic);
      if (key !== undefined) return key;
    }
    return undefined;
  }

  outputFor(key: string): string {
    return this.after === undefined ? this.before : this.before + key + this.after;
  }

  /** Whether a result could be published on this topic. */
  isOutput(topic: string): boolean {
    const { before, after } = this;
    if (after === undefined) return topic === before;
    if (topic.length <= before.length + after.length || !topic.startsWith(before) || !topic.endsWith(after))
      return false;
    const key = topic.slice(before.length, topic.length - after.length);
    return this.anyKey || this.filters.some((filter) => filter.canGive(key));
  }
}

/** The filters that bring several models their messages, each once: a broker may send a copy for each that matches. */
export function subscriptionsFor(models: readonly Routes[]): string[] {
  const all = [...new Map(models.flatMap(({ filters }) => filters.map((filter) => [filter.text, filter]))).values()];
  for (const routes of models) for (const filter of all) routes.refuseAsInput(filter);
  const widest = all.filter((filter) => !all.some((other) => other !== filter && other.covers(filter)));
  for (const [at, filter] of widest.entries()) {
    const other = widest.slice(0, at).find((earlier) => earlier.overlaps(filter));
    if (other) {
      throw new UsageError(
        `the filters ${other.text} and ${filter.text} of two models overlap in part, so a reading could arrive twice; ` +
          'make them the same, or narrow them',
      );
    }
  }
  return widest.map(({ text }) => text);
}
