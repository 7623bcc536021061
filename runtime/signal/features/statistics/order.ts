/** A bucket with more values than this is not sorted by insertion, whose cost is quadratic. */
const FEW = 12;

function insertionSort(values: Float64Array, from: number, to: number): void {
  for (let i = from + 1; i < to; i++) {
    const value = values[i];
    let j = i;
    for (; j > from && values[j - 1] > value; j--) values[j] = values[j - 1];
    values[j] = value;
  }
}

/** Of the first `count` values, puts that of the given rank in its sorted place (Hoare, "Algorithm 65: Find", 1961). */
function select(values: Float64Array, count: number, rank: number): void {
  let low = 0;
  let high = count - 1;
  // Scattered pivots, so that no regular waveform meets the quadratic case.
  for (let seed = 1; high - low >= FEW; ) {
    seed = (Math.imul(seed, 1664525) + 1013904223) & 0x3fffffff;
    const pivot = values[low + ((seed >> 8) % (high - low + 1))];
    let i = low;
    let j = high;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const value = values[i];
      values[i++] = values[j];
      values[j--] = value;
    }
    if (rank <= j) high = j;
    else if (rank >= i) low = i;
    else return;
  }
  insertionSort(values, low, high + 1);
}

/**
 * Finds values by their rank. Counting them into even buckets needs no comparison that a CPU could mispredict,
 * and leaves only the few values that share a wanted rank's bucket to compare.
 */
export class OrderStatistics {
  private readonly members: Float64Array;
  private readonly counts: Int32Array;
  /** Each bucket is a linked list: its latest sample, and for each sample the one before. */
  private readonly latest: Int32Array;
  private readonly earlier: Int32Array;

  constructor(size: number) {
    this.members = new Float64Array(size);
    this.counts = new Int32Array((size >> 1) + 1);
    this.latest = new Int32Array(this.counts.length);
    this.earlier = new Int32Array(size);
  }

  /** Writes the value of each of the ascending `ranks` to `out`. A negative rank is passed over. */
  find(signal: Float64Array, ranks: Int32Array, out: Float64Array): void {
    const { members, counts, latest, earlier } = this;
    this.distribute(signal);
    let bucket = 0;
    let below = 0;
    for (let k = 0; k < ranks.length; k++) {
      const rank = ranks[k];
      if (rank < 0) continue;
      while (below + counts[bucket] <= rank) below += counts[bucket++];
      const count = counts[bucket];
      for (let m = 0, i = latest[bucket]; m < count; m++, i = earlier[i]) members[m] = signal[i];
      select(members, count, rank - below);
      out[k] = members[rank - below];
    }
  }

  private distribute(signal: Float64Array): void {
    const { counts, latest, earlier } = this;
    const size = signal.length | 0;
    let least = signal[0];
    let most = least;
    for (let i = 1; i < size; i++) {
      const value = signal[i];
      if (value < least) least = value;
      if (value > most) most = value;
    }
    const scale = most > least ? (counts.length - 1) / (most - least) : 0;
    counts.fill(0);
    for (let i = 0; i < size; i++) {
      const bucket = ((signal[i] - least) * scale) | 0;
      earlier[i] = latest[bucket];
      latest[bucket] = i;
      counts[bucket]++;
    }
  }
}
