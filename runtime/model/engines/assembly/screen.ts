// The two highest outputs of an affine layer, without computing all of them in float32. simd-screen.ts has the method.
import { addProduct, sumOfLanes } from './lanes';

/**
 * Values from 0 to 1 as 16-bit multiples of 2^-14, followed by their sum. Of each eight, the first is stored beside the
 * fifth, the second beside the sixth, and so on.
 */
export function quantise(x: usize, xStride: usize, eights: usize, out: usize, outStride: usize, rows: usize): void {
  // Adding 768 rounds to such a multiple, and leaves it in the low bits.
  const rounder = f32x4.splat(768);
  for (let row: usize = 0; row < rows; row++) {
    let at = x + row * xStride;
    let to = out + row * outStride;
    const end = to + (eights << 4);
    let sum = f32x4.splat(0);
    do {
      const low = v128.load(at);
      const high = v128.load(at, 16);
      sum = f32x4.add(sum, f32x4.add(low, high));
      v128.store(to, v128.or(v128.xor(f32x4.add(low, rounder), rounder), i32x4.shl(f32x4.add(high, rounder), 16)));
      at += 32;
      to += 16;
    } while (to < end);
    v128.store(to, inline.always(sumOfLanes(sum)));
  }
}

/** A bit for each of up to 64 values that reaches `floor`. */
function reaching(values: usize, count: i32, floor: f32): u64 {
  const floors = f32x4.splat(floor);
  let bits: u64 = 0;
  for (let at = 0; at < count; at += 4) {
    bits |= (<u64>i32x4.bitmask(f32x4.ge(v128.load(values + ((<usize>at) << 2)), floors))) << at;
  }
  return bits & (u64.MAX_VALUE >> (64 - count));
}

/**
 * Replaces a ranking of rough outputs by that of the true ones, and appends how many of those it took. They are the
 * ones within slack + 2^14 sum of the second best. For each output, `weights` has its bias, three gaps and its weights.
 */
export function settle(
  x: usize,
  xStride: usize,
  quads: usize,
  weights: usize,
  outputs: i32,
  rough: usize,
  roughStride: usize,
  sums: usize,
  sumStride: usize,
  slack: f32,
  ranking: usize,
  rankingStride: usize,
  rows: usize,
): void {
  for (let row: usize = 0; row < rows; row++) {
    const to = ranking + row * rankingStride;
    const floor = load<f32>(to, 4) - slack - 16384 * load<f32>(sums + row * sumStride);
    let left = inline.always(reaching(rough + row * roughStride, outputs, floor));
    store<f32>(to, <f32>(<i32>popcnt(left)), 12);
    let best = f32x4.splat(-Infinity);
    let second = best;
    let winner = 0;
    // Two at a time, since one sum alone would wait for each of its additions.
    do {
      const one = <i32>ctz(left);
      left &= left - 1;
      const other = left !== 0 ? <i32>ctz(left) : one;
      left &= left - 1;
      const u = weights + ((<usize>one * (quads + 1)) << 4);
      const v = weights + ((<usize>other * (quads + 1)) << 4);
      let a = f32x4.splat(0);
      let b = a;
      let at = x + row * xStride;
      const end = at + (quads << 4);
      let w = u;
      do {
        const values = v128.load(at);
        a = inline.always(addProduct(a, v128.load(w, 16), values));
        b = inline.always(addProduct(b, v128.load(w + (v - u), 16), values));
        at += 16;
        w += 16;
      } while (at < end);
      a = f32x4.add(v128.load32_splat(u), inline.always(sumOfLanes(a)));
      b = other === one ? f32x4.splat(-Infinity) : f32x4.add(v128.load32_splat(v), inline.always(sumOfLanes(b)));
      const higher = f32x4.pmax(a, b);
      const leader = select(other, one, v128.any_true(f32x4.gt(b, a)));
      winner = select(leader, winner, v128.any_true(f32x4.gt(higher, best)));
      second = f32x4.pmax(f32x4.pmax(second, f32x4.pmin(a, b)), f32x4.pmin(higher, best));
      best = f32x4.pmax(best, higher);
    } while (left !== 0);
    v128.store32_lane(to, best, 0);
    v128.store32_lane(to, second, 0, 4);
    store<f32>(to, <f32>winner, 8);
  }
}
