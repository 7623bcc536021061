// The loops of ../loops.ts in AssemblyScript. Pointers are byte offsets, and counts are of elements.
// The two lanes of a sum hold its even and its odd terms.
export { spectrum } from './fft';
export { ranked } from './order';

function readTwo(at: usize, stride: usize): v128 {
  return f64x2.promote_low_f32x4(v128.load32_lane(at + stride, v128.load32_zero(at), 1));
}

/**
 * An odd `size` reads and writes one sample too many, as does `magnitude`.
 * `largest` is an argument because the compiler would build a constant vector anew in each round.
 */
export function channel(first: usize, channels: usize, size: usize, largest: f64, samples: usize): void {
  const stride = channels << 2;
  const most = f64x2.splat(largest);
  const least = f64x2.splat(-largest);
  const end = samples + (size << 3);
  for (let from = first, to = samples; to < end; from += stride << 1, to += 16) {
    const two = inline.always(readTwo(from, stride));
    v128.store(to, f64x2.add(f64x2.pmax(f64x2.pmin(two, most), least), f64x2.splat(0)));
  }
}

export function magnitude(
  x: usize,
  y: usize,
  z: usize,
  channels: usize,
  size: usize,
  largest: f64,
  samples: usize,
): void {
  const stride = channels << 2;
  const most = f64x2.splat(largest);
  const end = samples + (size << 3);
  for (let from: usize = 0, to = samples; to < end; from += stride << 1, to += 16) {
    const a = inline.always(readTwo(x + from, stride));
    const b = inline.always(readTwo(y + from, stride));
    const c = inline.always(readTwo(z + from, stride));
    const length = f64x2.sqrt(f64x2.add(f64x2.add(f64x2.mul(a, a), f64x2.mul(b, b)), f64x2.mul(c, c)));
    v128.store(to, f64x2.promote_low_f32x4(f32x4.demote_f64x2_zero(f64x2.pmin(length, most))));
  }
}

export function runSums(values: usize, edges: usize, runs: usize, sums: usize): void {
  for (let run: usize = 0; run < runs; run++) {
    let at = values + (load<usize>(edges + (run << 2)) << 3);
    const last = values + (load<usize>(edges + (run << 2), 4) << 3) - 8;
    let sum = f64x2.splat(0);
    for (; at < last; at += 16) sum = f64x2.add(sum, v128.load(at));
    if (at === last) sum = f64x2.add(sum, v128.load64_zero(at));
    store<f64>(sums + (run << 3), inline.always(total(sum)));
  }
}

function total(lanes: v128): f64 {
  return f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
}

export function moments(samples: usize, size: usize, means: usize, centred: usize, sums: usize): void {
  const zero = f64x2.splat(0);
  const mean = v128.load64_splat(means);
  const stepMean = v128.load64_splat(means, 8);
  const end = samples + (size << 3);
  let squares = zero;
  let cubes = zero;
  let fourths = zero;
  let stepSquares = zero;
  let stepCubes = zero;
  let sizes = zero;
  let signs = zero;
  for (let at = samples, to = centred; at < end; at += 16, to += 32) {
    const two = v128.load(at);
    let value = f64x2.sub(two, mean);
    let rise = f64x2.sub(v128.load(at, 8), two);
    let step = f64x2.sub(rise, stepMean);
    if (at + 16 >= end) {
      // Lanes past the last sample, and past the last step, count as 0.
      const hasSecond = i64x2.splat(at + 16 === end ? -1 : 0);
      const hasStep = i64x2.replace_lane(hasSecond, 1, 0);
      value = v128.and(value, i64x2.replace_lane(hasSecond, 0, -1));
      rise = v128.and(rise, hasStep);
      step = v128.and(step, hasStep);
    }
    v128.store(to, value);
    v128.store(to, step, 16);
    const square = f64x2.mul(value, value);
    squares = f64x2.add(squares, square);
    cubes = f64x2.add(cubes, f64x2.mul(square, value));
    fourths = f64x2.add(fourths, f64x2.mul(square, square));
    const stepSquare = f64x2.mul(step, step);
    stepSquares = f64x2.add(stepSquares, stepSquare);
    stepCubes = f64x2.add(stepCubes, f64x2.mul(stepSquare, step));
    sizes = f64x2.add(sizes, f64x2.abs(rise));
    // A comparison that holds gives -1.
    signs = i64x2.add(signs, i64x2.sub(f64x2.lt(rise, zero), f64x2.gt(rise, zero)));
  }
  store<f64>(sums, inline.always(total(squares)));
  store<f64>(sums, inline.always(total(cubes)), 8);
  store<f64>(sums, inline.always(total(fourths)), 16);
  store<f64>(sums, inline.always(total(stepSquares)), 24);
  store<f64>(sums, inline.always(total(stepCubes)), 32);
  store<f64>(sums, inline.always(total(sizes)), 40);
  store<f64>(sums, i32x4.extract_lane(signs, 0) + i32x4.extract_lane(signs, 2), 48);
}

export function products(first: usize, second: usize, size: usize, sums: usize): void {
  const end = first + (size << 4);
  let values = f64x2.splat(0);
  let steps = values;
  for (let x = first, y = second; x < end; x += 32, y += 32) {
    values = f64x2.add(values, f64x2.mul(v128.load(x), v128.load(y)));
    steps = f64x2.add(steps, f64x2.mul(v128.load(x, 16), v128.load(y, 16)));
  }
  store<f64>(sums, inline.always(total(values)));
  store<f64>(sums, inline.always(total(steps)), 8);
}
