// The loops of ../loops.ts in AssemblyScript. Pointers are byte offsets, and counts are of elements.
// Each sum is taken in the order of ../plain-loops.ts, so that it has the same bits.
export { spectrum } from './fft';
export { ranked } from './order';

function saturate(values: v128): v128 {
  const largest = f64x2.splat(<f64>f32.MAX_VALUE);
  return f64x2.pmax(f64x2.pmin(values, largest), f64x2.neg(largest));
}

function readTwo(at: usize, stride: usize): v128 {
  return f64x2.promote_low_f32x4(v128.load32_lane(at + stride, v128.load32_zero(at), 1));
}

/** An odd `size` reads and writes one sample too many, as does `magnitude`. */
export function channel(first: usize, channels: usize, size: usize, samples: usize): void {
  const stride = channels << 2;
  const end = samples + (size << 3);
  for (let from = first, to = samples; to < end; from += stride << 1, to += 16) {
    const two = inline.always(readTwo(from, stride));
    v128.store(to, f64x2.add(inline.always(saturate(two)), f64x2.splat(0)));
  }
}

export function magnitude(x: usize, y: usize, z: usize, channels: usize, size: usize, samples: usize): void {
  const stride = channels << 2;
  const end = samples + (size << 3);
  for (let from: usize = 0, to = samples; to < end; from += stride << 1, to += 16) {
    const a = inline.always(readTwo(x + from, stride));
    const b = inline.always(readTwo(y + from, stride));
    const c = inline.always(readTwo(z + from, stride));
    const length = f64x2.sqrt(f64x2.add(f64x2.add(f64x2.mul(a, a), f64x2.mul(b, b)), f64x2.mul(c, c)));
    v128.store(to, f64x2.promote_low_f32x4(f32x4.demote_f64x2_zero(inline.always(saturate(length)))));
  }
}

export function runSums(values: usize, edges: usize, runs: usize, sums: usize): void {
  for (let run: usize = 0; run < runs; run++) {
    let at = values + (load<usize>(edges + (run << 2)) << 3);
    const last = values + (load<usize>(edges + (run << 2), 4) << 3) - 8;
    let sum = f64x2.splat(0);
    for (; at < last; at += 16) sum = f64x2.add(sum, v128.load(at));
    if (at === last) sum = f64x2.add(sum, v128.load64_zero(at));
    store<f64>(sums + (run << 3), f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1));
  }
}

/** Lane 0 is the sample, and lane 1 the step to the next. */
export function moments(samples: usize, size: usize, means: usize, centred: usize, sums: usize): void {
  const zero = f64x2.splat(0);
  const mean = v128.load(means);
  const last = samples + ((size - 1) << 3);
  let squares = zero;
  let cubes = zero;
  let fourths = zero;
  let sizes = zero;
  let signs = zero;
  let to = centred;
  for (let at = samples; at < last; at += 8, to += 16) {
    const two = v128.load(at);
    const raw = f64x2.sub(two, v128.shuffle<f64>(zero, two, 0, 2));
    const value = f64x2.sub(raw, mean);
    const square = f64x2.mul(value, value);
    v128.store(to, value);
    squares = f64x2.add(squares, square);
    cubes = f64x2.add(cubes, f64x2.mul(square, value));
    fourths = f64x2.add(fourths, f64x2.mul(square, square));
    sizes = f64x2.add(sizes, f64x2.abs(raw));
    // A comparison that holds gives -1.
    signs = i64x2.add(signs, i64x2.sub(f64x2.lt(raw, zero), f64x2.gt(raw, zero)));
  }
  const value = load<f64>(last) - load<f64>(means);
  const square = value * value;
  store<f64>(to, value);
  store<f64>(sums, f64x2.extract_lane(squares, 0) + square);
  store<f64>(sums, f64x2.extract_lane(cubes, 0) + square * value, 8);
  store<f64>(sums, f64x2.extract_lane(fourths, 0) + square * square, 16);
  store<f64>(sums, f64x2.extract_lane(squares, 1), 24);
  store<f64>(sums, f64x2.extract_lane(cubes, 1), 32);
  store<f64>(sums, f64x2.extract_lane(sizes, 1), 40);
  store<f64>(sums, <f64>i32x4.extract_lane(signs, 2), 48);
}

export function products(first: usize, second: usize, pairs: usize, sums: usize): void {
  const end = first + (pairs << 4);
  let even = f64x2.splat(0);
  let odd = even;
  for (let x = first, y = second; x < end; x += 32, y += 32) {
    even = f64x2.add(even, f64x2.mul(v128.load(x), v128.load(y)));
    odd = f64x2.add(odd, f64x2.mul(v128.load(x, 16), v128.load(y, 16)));
  }
  v128.store(sums, f64x2.add(even, odd));
}
