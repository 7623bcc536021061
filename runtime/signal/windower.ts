import type { WindowSpec } from '../../schemas/signal.ts';

/** Cuts one stream of samples into windows, holding one window's worth of values. */
export class Windower {
  private readonly channels: number;
  private readonly size: number;
  private readonly hop: number;
  private readonly gap: number;
  private readonly onWindow: (window: Float32Array) => void;
  private readonly window: Float32Array;
  /** Samples held. Negative while passing over those between two windows that do not touch. */
  private filled = 0;
  private previousTime = Number.NaN;

  /** `onWindow` gets `spec.size` samples, one after another, in an array that the next push overwrites. */
  constructor(channels: number, spec: WindowSpec, onWindow: (window: Float32Array) => void) {
    this.channels = channels;
    this.size = spec.size;
    this.hop = spec.hop;
    this.gap = spec.gap ?? Number.POSITIVE_INFINITY;
    this.onWindow = onWindow;
    this.window = new Float32Array(channels * spec.size);
  }

  /** Takes one value a channel. If `time`, in seconds, is further than the gap from the last, a new window starts. */
  push(sample: ArrayLike<number>, time: number = Number.NaN): void {
    const { channels, size, hop, window } = this;
    if (Math.abs(time - this.previousTime) > this.gap) this.filled = 0;
    this.previousTime = time;
    // Sliding here and not after the callback keeps the state right when that throws or resets.
    if (this.filled === size) {
      if (hop < size) window.copyWithin(0, hop * channels);
      this.filled = size - hop;
    }
    const position = this.filled++;
    if (position < 0) return;
    for (let c = 0; c < channels; c++) window[position * channels + c] = sample[c];
    if (this.filled === size) this.onWindow(window);
  }

  /** Goes on where one of the same size and hop stopped. Channel `c` here was its channel `sources[c]`. */
  continueFrom(earlier: Windower, sources: readonly number[]): void {
    const { channels, window } = this;
    this.filled = earlier.filled;
    this.previousTime = earlier.previousTime;
    for (let at = 0; at < this.filled; at++) {
      for (let c = 0; c < channels; c++) window[at * channels + c] = earlier.window[at * earlier.channels + sources[c]];
    }
  }

  /** Forgets the samples held: the next one starts a window. */
  reset(): void {
    this.filled = 0;
    this.previousTime = Number.NaN;
  }
}
