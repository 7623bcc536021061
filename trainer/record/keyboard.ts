import { emitKeypressEvents, type Key } from 'node:readline';
import type { Readable } from 'node:stream';
import { quote } from '../../runtime/payloads/sink.ts';
import { UsageError } from '../../schemas/errors.ts';
import { checkLabel, type Labels } from './labels.ts';

const LABEL_KEYS = [...'123456789abcdefghijklmnop'];

export type Terminal = Readable & { isTTY?: boolean; setRawMode(raw: boolean): unknown };

/** Labels by key press. */
export class Keyboard {
  private readonly names: Map<string | undefined, string>;

  constructor(
    private readonly terminal: Terminal,
    names: string[],
  ) {
    if (!terminal.isTTY) throw new UsageError('--keys needs a terminal; use --label or --label-topic instead');
    if (names.length > LABEL_KEYS.length) {
      throw new UsageError(`--keys takes at most ${LABEL_KEYS.length} labels; use --label-topic for more`);
    }
    this.names = new Map(names.map((name, at) => [LABEL_KEYS[at], checkLabel(name)]));
  }

  get legend(): string {
    const keys = [...this.names].map(([key, name]) => `[${key}] ${quote(name)}`);
    return `keys: ${keys.join('  ')}  [space] pause or resume  [q] stop`;
  }

  /** Gives a function that hands the terminal back. */
  listen(labels: Labels, log: (line: string) => void, stop: () => void): () => void {
    const { terminal, names } = this;
    const onKey = (_: unknown, { name, sequence, ctrl }: Key) => {
      const label = names.get(sequence);
      if (label !== undefined) {
        labels.setAll(label);
        labels.paused = false;
        log(`label ${quote(label)}`);
      } else if (name === 'space') {
        labels.paused = !labels.paused;
        log(labels.paused ? 'paused' : 'resumed');
      } else if (name === 'q' || (ctrl && (name === 'c' || name === 'd'))) stop();
    };
    // This keeps the digits within a function key's escape sequence from being labels.
    emitKeypressEvents(terminal);
    terminal.setRawMode(true);
    terminal.on('keypress', onKey).on('error', stop).resume();
    return () => {
      terminal.off('keypress', onKey).pause();
      terminal.setRawMode(false);
    };
  }
}
