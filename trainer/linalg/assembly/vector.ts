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
