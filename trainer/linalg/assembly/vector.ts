export function dot64(a: usize, b: usize, length: usize): f64 {
  let s0 = f64x2.splat(0);
  let s1 = s0;
  let s2 = s0;
  let s3 = s0;
  let at: usize = 0;
  for (const end = (length & ~7) << 3; at < end; at += 64) {
    s0 = f64x2.add(s0, f64x2.mul(v128.load(a + at), v128.load(b + at)));
    s1 = f64x2.add(s1, f64x2.mul(v128.load(a + at, 16), v128.load(b + at, 16)));
    s2 = f64x2.add(s2, f64x2.mul(v128.load(a + at, 32), v128.load(b + at, 32)));
    s3 = f64x2.add(s3, f64x2.mul(v128.load(a + at, 48), v128.load(b + at, 48)));
  }
  const lanes = f64x2.add(f64x2.add(s0, s1), f64x2.add(s2, s3));
  let sum = f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
  for (; at < length << 3; at += 8) sum += load<f64>(a + at) * load<f64>(b + at);
  return sum;
}

/** target += factor * values. It may run one number past the end. */
export function addScaled64(target: usize, factor: f64, values: usize, length: usize): void {
  for (let at: usize = 0; at < length << 3; at += 16) {
    v128.store(target + at, f64x2.add(v128.load(target + at), f64x2.mul(f64x2.splat(factor), v128.load(values + at))));
  }
}

/** values = (values - offsets) * factors. It may run one number past the end. */
export function standardise64(values: usize, offsets: usize, factors: usize, length: usize): void {
  for (let at: usize = 0; at < length << 3; at += 16) {
    v128.store(
      values + at,
      f64x2.mul(f64x2.sub(v128.load(values + at), v128.load(offsets + at)), v128.load(factors + at)),
    );
  }
}

/**
 * Writes `count` rows to `out`, `width` apart: sqrt(weight) times the `columns` numbers at each place, and with `ones`
 * times a 1 after them. `picks` holds a place and a weight for each.
 */
export function weighRows64(picks: usize, count: usize, columns: usize, ones: bool, width: usize, out: usize): void {
  const bytes = columns << 3;
  for (let i: usize = 0; i < count; i++) {
    const from = <usize>load<f64>(picks + (i << 4));
    const factor = sqrt(load<f64>(picks + (i << 4), 8));
    const to = out + ((i * width) << 3);
    let at: usize = 0;
    for (; at + 8 < bytes; at += 16) v128.store(to + at, f64x2.mul(f64x2.splat(factor), v128.load(from + at)));
    if (at < bytes) store<f64>(to + at, factor * load<f64>(from + at));
    if (ones) store<f64>(to + bytes, factor);
  }
}

/** Where a candidate is below the distance so far, takes it, and makes `owner` the owner. `count` is even. */
export function keepNearer64(candidates: usize, count: usize, owner: f64, distances: usize, owners: usize): void {
  for (let at: usize = 0; at < count << 3; at += 16) {
    const candidate = v128.load(candidates + at);
    const isNearer = f64x2.lt(candidate, v128.load(distances + at));
    v128.store(distances + at, v128.bitselect(candidate, v128.load(distances + at), isNearer));
    v128.store(owners + at, v128.bitselect(f64x2.splat(owner), v128.load(owners + at), isNearer));
  }
}

/**
 * Adds `count` rows to five arrays of `columns` numbers, `stride` bytes apart: each column's origin, the sums of its steps
 * from there and of their squares, and its least and greatest value. It may run one number past the end of each.
 */
export function tally64(rows: usize, count: usize, columns: usize, figures: usize, stride: usize): void {
  for (let at: usize = 0; at < columns << 3; at += 16) {
    const own = figures + at;
    const origin = v128.load(own);
    let sum = v128.load(own + stride);
    let squares = v128.load(own + 2 * stride);
    let low = v128.load(own + 3 * stride);
    let high = v128.load(own + 4 * stride);
    for (let i: usize = 0, from = rows + at; i < count; i++, from += columns << 3) {
      const value = v128.load(from);
      const step = f64x2.sub(value, origin);
      sum = f64x2.add(sum, step);
      squares = f64x2.add(squares, f64x2.mul(step, step));
      low = f64x2.pmin(low, value);
      high = f64x2.pmax(high, value);
    }
    v128.store(own + stride, sum);
    v128.store(own + 2 * stride, squares);
    v128.store(own + 3 * stride, low);
    v128.store(own + 4 * stride, high);
  }
}
