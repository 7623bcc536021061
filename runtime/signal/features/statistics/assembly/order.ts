// Order statistics by the buckets of ../order.ts. Within a bucket, counting takes the place of sorting, whose branches
// a CPU cannot predict. The answers are samples, so they do not depend on the method.

/** More members than this are not all compared with each other, since that cost is quadratic. */
const FEW = 16;

/**
 * From a float32's bits to an integer of the same order, and back. Members are kept so, since the vector instructions
 * of 32-bit ARM take the smallest floats for 0.
 */
function ordered(bits: i32): i32 {
  return bits ^ ((bits >> 31) >>> 1);
}

/** The greatest of the members that has at most `rank` below it. */
function selectAmongFew(members: usize, count: i32, rank: i32): i32 {
  const end = members + (count << 2);
  v128.store(end, i32x4.splat(i32.MAX_VALUE));
  let best = i32x4.splat(i32.MIN_VALUE);
  for (let at = members; at < end; at += 16) {
    const four = v128.load(at);
    // A comparison that holds gives -1.
    let spare = i32x4.splat(rank);
    for (let other = members; other < end; other += 16) {
      const a = i32x4.add(i32x4.lt_s(v128.load32_splat(other), four), i32x4.lt_s(v128.load32_splat(other, 4), four));
      const b = i32x4.add(
        i32x4.lt_s(v128.load32_splat(other, 8), four),
        i32x4.lt_s(v128.load32_splat(other, 12), four),
      );
      spare = i32x4.add(spare, i32x4.add(a, b));
    }
    best = i32x4.max_s(best, v128.bitselect(best, four, i32x4.shr_s(spare, 31)));
  }
  best = i32x4.max_s(best, v128.shuffle<i32>(best, best, 2, 3, 0, 1));
  return i32x4.extract_lane(i32x4.max_s(best, v128.shuffle<i32>(best, best, 1, 0, 3, 2)), 0);
}

/** Keeps only the side of a pivot that holds the rank, until few are left. */
function select(members: usize, count: i32, rank: i32): i32 {
  let left = count;
  let wanted = rank;
  // Scattered pivots, so that no regular waveform meets the quadratic case.
  for (let seed: u32 = 1; left > FEW; ) {
    seed = seed * 1664525 + 1013904223;
    const pivot = load<i32>(members + (((seed >> 8) % left) << 2));
    const end = members + (left << 2);
    let below = 0;
    let above = 0;
    for (let at = members; at < end; at += 4) {
      below += i32(load<i32>(at) < pivot);
      above += i32(load<i32>(at) > pivot);
    }
    const isAbove = wanted >= left - above;
    if (!isAbove && wanted >= below) return pivot;
    if (isAbove) wanted -= left - above;
    left = isAbove ? above : below;
    for (let at = members, to = members; at < end; at += 4) {
      const value = load<i32>(at);
      store<i32>(to, value);
      to += usize(isAbove ? value > pivot : value < pivot) << 2;
    }
  }
  return inline.always(selectAmongFew(members, left, wanted));
}

/**
 * A bucket is 8 bytes: its count, and its latest link. Each sample has a link of 8 bytes, which points first to its
 * bucket and then to the link before it there, or is 0.
 */
function distribute(samples: usize, size: usize, buckets: usize, bucketCount: usize, links: usize): void {
  const length = size << 3;
  let lows = v128.load(samples + length - 16);
  let highs = lows;
  for (let at = samples, end = samples + length - 16; at < end; at += 16) {
    lows = f64x2.pmin(lows, v128.load(at));
    highs = f64x2.pmax(highs, v128.load(at));
  }
  const least = min(f64x2.extract_lane(lows, 0), f64x2.extract_lane(lows, 1));
  const most = max(f64x2.extract_lane(highs, 0), f64x2.extract_lane(highs, 1));
  const scale = f64x2.splat(most > least ? <f64>(bucketCount - 1) / (most - least) : 0);
  // Adding 2^52 rounds to a whole number and leaves it in the low bits, here as an eighth of the bucket's address.
  const rounder = f64x2.splat(<f64>(buckets >> 3) + 4503599627370496);
  const start = f64x2.splat(least);
  for (let at: usize = 0; at < length; at += 16) {
    const place = f64x2.mul(f64x2.sub(v128.load(samples + at), start), scale);
    // The maximum puts a NaN in the first bucket.
    v128.store(links + at, i32x4.shl(f64x2.pmax(rounder, f64x2.add(place, rounder)), 3));
  }
  for (let at = buckets, end = buckets + (bucketCount << 3); at < end; at += 16) v128.store(at, i32x4.splat(0));
  for (let link = links, end = links + length; link < end; link += 8) {
    const bucket = load<usize>(link);
    store<i32>(bucket, load<i32>(bucket) + 1);
    store<usize>(link, load<usize>(bucket, 4));
    store<usize>(bucket, link, 4);
  }
}

/** `members` has room for a vector more than the samples. */
export function ranked(
  samples: usize,
  size: usize,
  ranks: usize,
  rankCount: usize,
  out: usize,
  buckets: usize,
  bucketCount: usize,
  links: usize,
  members: usize,
): void {
  distribute(samples, size, buckets, bucketCount, links);
  let bucket = buckets;
  let reached = load<i32>(bucket);
  for (let k: usize = 0; k < rankCount; k++) {
    const rank = load<i32>(ranks + (k << 2));
    if (rank < 0) continue;
    while (reached <= rank) {
      bucket += 8;
      reached += load<i32>(bucket);
    }
    const count = load<i32>(bucket);
    for (let to = members, link = load<usize>(bucket, 4); link; to += 4, link = load<usize>(link)) {
      store<i32>(to, ordered(reinterpret<i32>(<f32>load<f64>(link - links + samples))));
    }
    store<f64>(out + (k << 3), reinterpret<f32>(ordered(select(members, count, rank - reached + count))));
  }
}
