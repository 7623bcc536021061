import { createSpectrum, paddedSize } from './fft.ts';
import { type SignalLayout, signalLayout } from './layout.ts';
import { type Loops, type Pass, type Spectrum, Sum } from './loops.ts';

/**
 * Tukey's taper, of unit energy: flat but for an eighth at each end. It stops strong lines leaking into weak bands,
 * and unlike Hann's it loses little of a gesture or an impact that is not in the middle.
 */
function taper(size: number): Float64Array {
  const weights = Float64Array.from({ length: size }, (_, i) => {
    const fromEnd = Math.min(i + 0.5, size - i - 0.5) / size;
    return Math.sin((Math.PI / 2) * Math.min(1, 8 * fromEnd)) ** 2;
  });
  const norm = Math.sqrt(weights.reduce((sum, weight) => sum + weight * weight, 0));
  return weights.map((weight) => weight / norm);
}

/** An upper bound on the bytes that a workspace takes from its loops, if `correlated` signals ask for `centred`. */
export function workspaceBytes(channels: number, size: number, correlated: number): number {
  const window = 4 * channels * (size + 1);
  const centred = 16 * paddedSize(size) * (correlated + 1);
  // Samples take 8 bytes each, ranking them 16, and the spectrum 40. Edges, sums and rounding fit in the rest.
  return window + centred + 64 * paddedSize(size) + 2048;
}

/** Scratch space that all signals of an extractor share, since they are computed one after another. */
export class Workspace {
  readonly layout: SignalLayout;
  readonly window: Float32Array;
  /** The signal in hand, and the means of its samples and of its steps. */
  readonly samples: Float64Array;
  readonly means: Float64Array;
  /** The ranks wanted of that signal. */
  readonly ranks: Int32Array;
  /** The results of the latest pass that adds or ranks. */
  readonly sums: Float64Array;
  readonly sumSegments: Pass;
  private sharedCentred: Float64Array | undefined;
  private order: Pass | undefined;
  private bands: { spectrum: Spectrum; sum: Pass } | undefined;

  constructor(
    readonly loops: Loops,
    channels: number,
    size: number,
  ) {
    this.layout = signalLayout(size);
    this.window = loops.floats(channels * size);
    this.samples = loops.doubles(size);
    this.means = loops.doubles(2);
    this.ranks = loops.integers(this.layout.ranks.length);
    this.sums = loops.doubles(Math.max(Object.keys(Sum).length, this.layout.bandEdges.length));
    this.sumSegments = this.sumRuns(this.samples, this.layout.segmentEdges);
  }

  /** Room for a centred signal. That of a correlated one must last until the other signals are done. */
  centred(isCorrelated: boolean): Float64Array {
    const create = () => this.loops.doubles(2 * paddedSize(this.samples.length));
    if (isCorrelated) return create();
    this.sharedCentred ??= create();
    return this.sharedCentred;
  }

  /** A pass that leaves the sample of each of `ranks` in `sums`. */
  findRanks(): Pass {
    this.order ??= this.loops.ranked(this.samples, this.ranks, this.sums);
    return this.order;
  }

  /** A pass that leaves the power of each band in `sums`. */
  sumBands(centred: Float64Array): Pass {
    if (!this.bands) {
      const spectrum = createSpectrum(this.loops, taper(this.samples.length));
      this.bands = { spectrum, sum: this.sumRuns(spectrum.power, this.layout.bandEdges) };
    }
    const { spectrum, sum } = this.bands;
    const transform = this.loops.spectrum(centred, spectrum);
    return () => {
      transform();
      sum();
    };
  }

  private sumRuns(values: Float64Array, edges: Int32Array): Pass {
    const copy = this.loops.integers(edges.length);
    copy.set(edges);
    return this.loops.runSums(values, copy, this.sums);
  }
}
