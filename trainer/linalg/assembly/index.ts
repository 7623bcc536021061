// The trainer's inner loops, in AssemblyScript. Pointers and strides are in bytes.

function multiplyAdd<T>(sum: v128, a: v128, b: v128): v128 {
  return v128.add<T>(sum, v128.mul<T>(a, b));
}

/**
 * C += A B in tiles of 4 rows by 32 bytes. A is read through two strides, so it may be a transpose.
 * `rows` is a multiple of 4, and `rowBytes` of 32. With `lower`, tiles above the diagonal are skipped.
 */
function product<T>(
  rows: usize,
  rowBytes: usize,
  depth: usize,
  a: usize,
  aRow: usize,
  aStep: usize,
  b: usize,
  bRow: usize,
  c: usize,
  cRow: usize,
  lower: bool,
): void {
  for (let i: usize = 0; i < rows; i += 4) {
    const end = lower ? min(rowBytes, (i + 4) * sizeof<T>()) : rowBytes;
    for (let j: usize = 0; j < end; j += 32) {
      const c0 = c + i * cRow + j;
      let s00 = v128.load(c0);
      let s01 = v128.load(c0, 16);
      let s10 = v128.load(c0 + cRow);
      let s11 = v128.load(c0 + cRow, 16);
      let s20 = v128.load(c0 + 2 * cRow);
      let s21 = v128.load(c0 + 2 * cRow, 16);
      let s30 = v128.load(c0 + 3 * cRow);
      let s31 = v128.load(c0 + 3 * cRow, 16);
      let from = a + i * aRow;
      let across = b + j;
      let left = depth;
      do {
        const b0 = v128.load(across);
        const b1 = v128.load(across, 16);
        let value = v128.load_splat<T>(from);
        s00 = inline.always(multiplyAdd<T>(s00, value, b0));
        s01 = inline.always(multiplyAdd<T>(s01, value, b1));
        value = v128.load_splat<T>(from + aRow);
        s10 = inline.always(multiplyAdd<T>(s10, value, b0));
        s11 = inline.always(multiplyAdd<T>(s11, value, b1));
        value = v128.load_splat<T>(from + 2 * aRow);
        s20 = inline.always(multiplyAdd<T>(s20, value, b0));
        s21 = inline.always(multiplyAdd<T>(s21, value, b1));
        value = v128.load_splat<T>(from + 3 * aRow);
        s30 = inline.always(multiplyAdd<T>(s30, value, b0));
        s31 = inline.always(multiplyAdd<T>(s31, value, b1));
        from += aStep;
        across += bRow;
      } while (--left);
      v128.store(c0, s00);
      v128.store(c0, s01, 16);
      v128.store(c0 + cRow, s10);
      v128.store(c0 + cRow, s11, 16);
      v128.store(c0 + 2 * cRow, s20);
      v128.store(c0 + 2 * cRow, s21, 16);
      v128.store(c0 + 3 * cRow, s30);
      v128.store(c0 + 3 * cRow, s31, 16);
    }
  }
}

/** C += A B in f64, for packed matrices: A is rows x depth (or its transpose), B depth x columns. */
export function product64(
  rows: usize,
  columns: usize,
  depth: usize,
  a: usize,
  transposed: bool,
  b: usize,
  c: usize,
  lower: bool,
): void {
  const rowBytes = columns << 3;
  const aRow: usize = transposed ? 8 : depth << 3;
  const aStep: usize = transposed ? rows << 3 : 8;
  product<f64>(rows, rowBytes, depth, a, aRow, aStep, b, rowBytes, c, rowBytes, lower);
}

function term(sum: v128, z: v128, x: v128, distance: bool): v128 {
  const difference = f64x2.sub(z, x);
  return f64x2.add(sum, distance ? f64x2.mul(difference, difference) : f64x2.mul(z, x));
}

/** Compares x with `count` points (a multiple of 8), stored in tiles of 8, column by column. */
function compare(x: usize, width: usize, points: usize, count: usize, out: usize, distance: bool): void {
  const end = x + (width << 3);
  let z = points;
  for (let to = out; to < out + (count << 3); to += 64) {
    let s0 = f64x2.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    for (let at = x; at < end; at += 8) {
      const value = v128.load64_splat(at);
      s0 = inline.always(term(s0, v128.load(z), value, distance));
      s1 = inline.always(term(s1, v128.load(z, 16), value, distance));
      s2 = inline.always(term(s2, v128.load(z, 32), value, distance));
      s3 = inline.always(term(s3, v128.load(z, 48), value, distance));
      z += 64;
    }
    v128.store(to, s0);
    v128.store(to, s1, 16);
    v128.store(to, s2, 32);
    v128.store(to, s3, 48);
  }
}

export function distances64(x: usize, width: usize, points: usize, count: usize, out: usize): void {
  inline.always(compare(x, width, points, count, out, true));
}

export function dots64(x: usize, width: usize, points: usize, count: usize, out: usize): void {
  inline.always(compare(x, width, points, count, out, false));
}

function horner(p: v128, r: v128, coefficient: f64): v128 {
  return f64x2.add(f64x2.mul(p, r), f64x2.splat(coefficient));
}

/** Replaces each of `count` values v >= 0 by exp(-gamma v), to about 1e-14; results below 1e-130 become 0. */
export function decay64(values: usize, count: usize, gamma: f64): void {
  const rounder = f64x2.splat(6755399441055744);
  for (let at = values; at < values + (count << 3); at += 16) {
    const t = f64x2.mul(v128.load(at), f64x2.splat(-gamma));
    const shifted = f64x2.add(f64x2.mul(t, f64x2.splat(Math.LOG2E)), rounder);
    const r = f64x2.sub(t, f64x2.mul(f64x2.sub(shifted, rounder), f64x2.splat(Math.LN2)));
    let p = horner(f64x2.splat(1.0 / 39916800), r, 1.0 / 3628800);
    p = horner(horner(horner(p, r, 1.0 / 362880), r, 1.0 / 40320), r, 1.0 / 5040);
    p = horner(horner(horner(p, r, 1.0 / 720), r, 1.0 / 120), r, 1.0 / 24);
    p = horner(horner(horner(horner(p, r, 1.0 / 6), r, 0.5), r, 1), r, 1);
    v128.store(at, v128.and(i64x2.add(p, i64x2.shl(shifted, 52)), f64x2.gt(t, f64x2.splat(-300))));
  }
}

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
