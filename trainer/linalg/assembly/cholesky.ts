function dot64(a: usize, b: usize, length: usize): f64 {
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

/** Solves L y = x in place, using the first `count` rows of the lower triangle L, whose side is `size`. */
export function forward64(lower: usize, size: usize, count: usize, x: usize): void {
  for (let j: usize = 0; j < count; j++) {
    const row = lower + ((j * size) << 3);
    store<f64>(x + (j << 3), (load<f64>(x + (j << 3)) - inline.always(dot64(row, x, j))) / load<f64>(row + (j << 3)));
  }
}

/** Overwrites the lower triangle with its Cholesky factor. False if a pivot is not above `floor` times its entry. */
export function cholesky64(matrix: usize, size: usize, floor: f64): bool {
  for (let i: usize = 0; i < size; i++) {
    const row = matrix + ((i * size) << 3);
    forward64(matrix, size, i, row);
    const diagonal = load<f64>(row + (i << 3));
    const pivot = diagonal - dot64(row, row, i);
    if (!(pivot > floor * diagonal && pivot > 0)) return false;
    store<f64>(row + (i << 3), Math.sqrt(pivot));
  }
  return true;
}
