import type { FeatureRecipe } from '../../../../schemas/signal.ts';
import { type Entry, Slot } from './layout.ts';
import type { Loops } from './loops.ts';
import { Correlation, type Demand, SignalStatistics } from './signal.ts';
import { Workspace, workspaceBytes } from './workspace.ts';

function demandsOf(entries: Entry[]): Map<number, Demand> {
  const bySignal = new Map<number, Demand>();
  const demandOn = (signal: number) => {
    const demand = bySignal.get(signal) ?? { slots: [], isCorrelated: false };
    bySignal.set(signal, demand);
    return demand;
  };
  for (const entry of entries) {
    if ('signal' in entry) demandOn(entry.signal).slots.push(entry.slot);
    else for (const signal of [entry.first, entry.second]) demandOn(signal).isCorrelated = true;
  }
  return bySignal;
}

/** Computes the given catalogue entries, and runs no pass that they do not need. */
export class Extractor {
  readonly count: number;
  private readonly window: Float32Array;
  private readonly signals: SignalStatistics[];
  private readonly correlations: Correlation[] = [];
  /** All that is computed, and where each feature stands in it. */
  private readonly computed: Float64Array;
  private readonly sources: Int32Array;

  /** `loopsFor` is told how many bytes the loops' arrays will take at most. */
  constructor(
    entries: Entry[],
    magnitudes: FeatureRecipe['magnitudes'],
    channels: number,
    size: number,
    loopsFor: (bytes: number) => Loops,
  ) {
    const demands = [...demandsOf(entries)];
    const loops = loopsFor(workspaceBytes(channels, size, demands.filter(([, demand]) => demand.isCorrelated).length));
    const workspace = new Workspace(loops, channels, size);
    const { window, samples, layout } = workspace;
    const slots = Slot.bands + layout.bandEdges.length;
    const pairEntries = entries.filter((entry) => !('signal' in entry)).length;
    this.count = entries.length;
    this.window = window;
    this.computed = new Float64Array(slots * demands.length + 2 * pairEntries);

    const positions: number[] = [];
    this.signals = demands.map(([signal, demand], position) => {
      positions[signal] = position;
      const read =
        signal < channels
          ? loops.channel(window, signal, samples)
          : loops.magnitude(window, magnitudes[signal - channels], samples);
      return new SignalStatistics(workspace, read, demand, this.computed.subarray(slots * position));
    });

    const pairStarts = new Map<number, number>();
    this.sources = Int32Array.from(entries, (entry) => {
      if ('signal' in entry) return slots * positions[entry.signal] + entry.slot;
      const pair = entry.first * channels + entry.second;
      let start = pairStarts.get(pair);
      if (start === undefined) {
        start = slots * demands.length + 2 * pairStarts.size;
        pairStarts.set(pair, start);
        const [first, second] = [entry.first, entry.second].map((signal) => this.signals[positions[signal]]);
        this.correlations.push(new Correlation(workspace, first, second, this.computed.subarray(start)));
      }
      return start + (entry.ofSteps ? 1 : 0);
    });
  }

  extract(values: ArrayLike<number>, out: Float32Array): void {
    const { window, signals, correlations, computed, sources } = this;
    if (values.length !== window.length || out.length < this.count) {
      throw new RangeError(
        `${window.length} values give ${this.count} features, but there are ${values.length} and room for ${out.length}`,
      );
    }
    window.set(values);
    for (let s = 0; s < signals.length; s++) signals[s].compute();
    for (let k = 0; k < correlations.length; k++) correlations[k].compute();
    for (let k = 0; k < sources.length; k++) out[k] = computed[sources[k]];
  }
}
