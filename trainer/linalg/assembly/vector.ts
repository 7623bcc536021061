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
