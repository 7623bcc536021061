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
