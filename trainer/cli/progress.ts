import { formatScore, kilobytes } from '../base/format.ts';
import type { Progress } from '../search/options.ts';
import { printable } from './print.ts';

const CLEAR_LINE = '\r\x1b[K';

/** On a terminal, one line that is redrawn every second. Elsewhere, a line for each stage. */
export class ProgressDisplay {
  private readonly isLive = process.stderr.isTTY && process.env.TERM !== 'dumb';
  private readonly timer = this.isLive ? setInterval(() => this.draw(), 1000).unref() : undefined;
  private progress: Progress | undefined;

  say(message: string): void {
    process.stderr.write(`${this.isLive ? CLEAR_LINE : ''}${printable(message)}\n`);
  }

  update(progress: Progress): void {
    const isNewStage = progress.stage !== this.progress?.stage;
    this.progress = progress;
    if (this.isLive) this.draw();
    else if (isNewStage) this.say(this.line(progress));
  }

  close(): void {
    clearInterval(this.timer);
    if (this.isLive) process.stderr.write(CLEAR_LINE);
  }

  private line({ stage, candidates, best }: Progress): string {
    const leader =
      best &&
      `${candidates} tried, best ${best.metric} ${formatScore(best.metric, best.score)} in ${kilobytes(best.bytes)}`;
    return `${Math.round(process.uptime())} s: ${stage}${leader ? ` (${leader})` : ''}`;
  }

  private draw(): void {
    if (this.progress)
      process.stderr.write(CLEAR_LINE + this.line(this.progress).slice(0, (process.stderr.columns || 80) - 1));
  }
}
