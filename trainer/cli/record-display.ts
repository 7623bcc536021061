import { quote } from '../../runtime/payloads/sink.ts';
import type { RecordProgress } from '../api/record.ts';
import type { Counts } from '../record/recorder.ts';
import { printable } from './print.ts';

const CLEAR_LINE = '\r\x1b[K';
const MAX_LISTED = 30;
const REPORTS_BETWEEN_LINES = 10;

export function describeCounts({ labels, rejected, unlabelled, retained, ignored }: Counts): string {
  const listed = [...labels].slice(0, MAX_LISTED).map(([label, rows]) => `${quote(label)} ${rows}`);
  if (labels.size > MAX_LISTED) listed.push(`and ${labels.size - MAX_LISTED} more labels`);
  const leftOut = Object.entries({ rejected, unlabelled, retained, 'without a reading': ignored }).filter(
    ([, count]) => count > 0,
  );
  const losses = leftOut.map(([why, count]) => `${count} ${why}`).join(', ');
  return `${listed.length > 0 ? `: ${listed.join(', ')}` : ''}${losses && `; left out ${losses}`}`;
}

/** On a terminal, one line that is redrawn every second. Elsewhere, a line every ten seconds. */
export class RecordDisplay {
  private readonly isLive = process.stderr.isTTY && process.env.TERM !== 'dumb';
  private reports = 0;

  say(message: string): void {
    process.stderr.write(`${this.isLive ? CLEAR_LINE : ''}${printable(message)}\n`);
  }

  update(progress: RecordProgress): void {
    const { label, rate, rows } = progress;
    const state = label === '' ? 'no label' : quote(label, 24);
    const line = `[${state}] ${rate.toFixed(1)} readings/s, ${rows} rows${describeCounts(progress)}`;
    if (this.isLive) process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
    else if (this.reports++ % REPORTS_BETWEEN_LINES === 0) this.say(line);
  }

  close(): void {
    if (this.isLive) process.stderr.write(CLEAR_LINE);
  }
}
