/** A bucket with more values than this is not sorted by insertion, whose cost is quadratic. */
const FEW = 12;

function insertionSort(values: Float32Array, from: number, to: number): void {
  for (let i = from + 1; i < to; i++) {
    const value = values[i];
    let j = i;
    for (; j > from && values[j - 1] > value; j--) values[j] = values[j - 1];
    values[j] = value;
  }
}

/** Puts the value of the given rank in its sorted place (Hoare, "Algorithm 65: Find", 1961). */
function select(values: Float32Array, from: number, to: number, rank: number): void {
  let low = from;
  let high = to - 1;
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
 * Finds values by their rank. A counting sort into even buckets needs no comparison that a CPU could mispredict,
 * and leaves only the few values that share a wanted rank's bucket to compare.
 */
export class OrderStatistics {
  private readonly ordered: Float32Array;
  private readonly bucketOf: Int32Array;
  private readonly starts: Int32Array;

  constructor(size: number) {
    this.ordered = new Float32Array(size);
    this.bucketOf = new Int32Array(size);
    this.starts = new Int32Array(size + 1);
  }

  /** Writes the value of each of the `ranks` to `out`, from `offset`. A negative rank is passed over. */
  find(signal: Float32Array, ranks: Int32Array, out: Float64Array, offset: number): void {
    const { ordered, bucketOf, starts } = this;
    const size = signal.length;
    let least = signal[0];
    let most = least;
    for (let i = 1; i < size; i++) {
      if (signal[i] < least) least = signal[i];
      if (signal[i] > most) most = signal[i];
    }
    const scale = most > least ? (size - 1) / (most - least) : 0;
    starts.fill(0);
    for (let i = 0; i < size; i++) {
      const bucket = ((signal[i] - least) * scale) | 0;
      bucketOf[i] = bucket;
      starts[bucket]++;
    }
    for (let bucket = 0, total = 0; bucket <= size; bucket++) {
      total = (total + starts[bucket]) | 0;
      starts[bucket] = total;
    }
    for (let i = 0; i < size; i++) ordered[--starts[bucketOf[i]]] = signal[i];

    for (let k = 0; k < ranks.length; k++) {
      const rank = ranks[k];
      if (rank < 0) continue;
      const bucket = ((ordered[rank] - least) * scale) | 0;
      select(ordered, starts[bucket], starts[bucket + 1], rank);
      out[offset + k] = ordered[rank];
    }
  }
}
