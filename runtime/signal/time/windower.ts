import type { WindowSpec } from '../../../schemas/signal.ts';

export interface SavedWindow {
  channels: number;
  filled: number;
  /** Float32, in this machine's byte order. */
  values: Uint8Array;
}

/** Cuts evenly spaced points into windows, holding one window's worth of values. */
export class Windower {
  /** After a push that fills it: `size` points, one after another. The next push overwrites it. */
  readonly window: Float32Array;
  private readonly size: number;
  private readonly hop: number;
  /** Points held. Negative while passing over those between two windows that do not touch. */
  private filled = 0;

  constructor(
    private readonly channels: number,
    { size, hop }: WindowSpec,
  ) {
    this.size = size;
    this.hop = hop;
    this.window = new Float32Array(channels * size);
  }

  /** Points still to come before the next window is full. */
  get lacking(): number {
    return this.filled === this.size ? this.hop : this.size - this.filled;
  }

  /** Takes one value a channel, and tells whether the window is full. */
  push(point: ArrayLike<number>): boolean {
    const { channels, size, hop, window } = this;
    if (this.filled === size) {
      if (hop < size) window.copyWithin(0, hop * channels);
      this.filled = size - hop;
    }
    const position = this.filled++;
    if (position < 0) return false;
    for (let c = 0; c < channels; c++) window[position * channels + c] = point[c];
    return this.filled === size;
  }

  /** Forgets the points held: the next one starts a window. */
  reset(): void {
    this.filled = 0;
  }

  save(): SavedWindow {
    const { channels, filled, window } = this;
    return { channels, filled, values: new Uint8Array(window.buffer, 0, 4 * channels * Math.max(filled, 0)) };
  }

  /** Goes on where one of the same size and hop stopped. Channel `c` here was its channel `sources[c]`. */
  restore(saved: SavedWindow, sources: readonly number[]): void {
    const { channels, window } = this;
    const values = new Float32Array(new Uint8Array(saved.values).buffer);
    this.filled = saved.filled;
    for (let at = 0; at < this.filled; at++) {
      for (let c = 0; c < channels; c++) window[at * channels + c] = values[at * saved.channels + sources[c]];
    }
  }
}
