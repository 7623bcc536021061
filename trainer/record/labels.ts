import { quote } from '../../runtime/payloads/sink.ts';
import { isRecord, textOf } from '../../runtime/payloads/values.ts';
import { UsageError } from '../../schemas/errors.ts';

const MAX_LABEL_LENGTH = 200;
const MAX_DEVICES = 10_000;

function labelFault(label: string): string | undefined {
  if (label.length > MAX_LABEL_LENGTH) return `is longer than ${MAX_LABEL_LENGTH} characters`;
  return /[\p{Cc}\p{Zl}\p{Zp}\ufffd]/u.test(label) ? 'has a control character, or is not UTF-8' : undefined;
}

/** The label as `train` will read it, which is without spaces at its ends. */
export function checkLabel(given: string): string {
  const label = given.trim();
  const fault = label === '' ? 'is empty' : labelFault(label);
  if (fault) throw new UsageError(`the label ${quote(given)} ${fault}; choose another`);
  return label;
}

/** Plain text, a JSON string or `{"label": ...}`. Undefined if it is JSON of another shape. */
function labelIn(payload: Buffer): string | undefined {
  const text = textOf(payload).trim();
  if (!/^["{]/.test(text) || text.length > 100 * MAX_LABEL_LENGTH) return text;
  try {
    const content: unknown = JSON.parse(text);
    const label = isRecord(content) ? content.label : content;
    if (label === null) return '';
    return ['string', 'number', 'boolean'].includes(typeof label) ? String(label).trim() : undefined;
  } catch {
    return text.startsWith('{') ? undefined : text;
  }
}

/** What each device is doing now. An empty label means that it is not recorded. */
export class Labels {
  common: string;
  paused = false;
  private own = new Map<string, string>();
  /** A snapshot has `own`, so it is copied before it changes. */
  private isShared = false;
  /** The last label of each label topic. */
  private readonly heard = new Map<string | undefined, string>();

  constructor(label = '') {
    this.common = label;
  }

  /** Each device's label as it is now, for a message that may be read later. */
  snapshot(): (key: string) => string {
    const { paused, own, common } = this;
    this.isShared = true;
    return (key) => (paused ? '' : (own.get(key) ?? common));
  }

  setAll(label: string): void {
    this.common = label;
    this.own = new Map();
  }

  /**
   * Takes a message of a label topic, for one device or for all, and gives a line for the log. A retained one comes
   * again with each connection, and counts only if it is news and `trustsRetained`.
   */
  receive(key: string | undefined, payload: Buffer, retained: boolean, trustsRetained: boolean): string | undefined {
    const whom = key === undefined ? 'all devices' : quote(key);
    if (this.heard.size >= MAX_DEVICES && !this.heard.has(key) && key !== undefined) {
      return `warning: ignored the label of ${whom}, as ${MAX_DEVICES} devices have their own; narrow --label-topic`;
    }
    const sent = labelIn(payload);
    const fault = sent === undefined ? 'is neither text nor {"label": "NAME"}' : labelFault(sent);
    // Going on under the old label would be wrong, since the sender meant to change it.
    const label = fault ? '' : (sent as string);
    if (retained && this.heard.get(key) === label) return undefined;
    this.heard.set(key, label);
    if (retained && !trustsRetained) return `--label goes before the retained label ${quote(label)} of ${whom}`;
    if (this.isShared) [this.own, this.isShared] = [new Map(this.own), false];
    if (key !== undefined) this.own.set(key, label);
    // Retained messages come in no order, so the one for all must not undo the others.
    else if (retained) this.common = label;
    else this.setAll(label);
    if (fault) return `warning: paused ${whom}: the label ${quote(payload.toString('utf8', 0, 200))} ${fault}`;
    return label === '' ? `paused ${whom}` : `label ${quote(label)} for ${whom}${retained ? ' (retained)' : ''}`;
  }
}
