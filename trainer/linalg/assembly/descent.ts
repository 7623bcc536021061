// Element-wise steps of gradient descent, in f32. Every count is a multiple of 4.
import { exp2 } from '../../../runtime/model/engines/assembly/exp2';

/** out[i][j] = down[i] + across[j]. */
export function outerSum32(down: usize, rows: usize, across: usize, columns: usize, out: usize): void {
  let to = out;
  for (let i: usize = 0; i < rows; i++) {
    const value = v128.load32_splat(down + (i << 2));
    for (let at = across; at < across + (columns << 2); at += 16, to += 16) {
      v128.store(to, f32x4.add(value, v128.load(at)));
    }
  }
}

/** Replaces each value v by exp(factor v), or by 0 where that is too small to carry a gradient. */
export function exponentiate32(values: usize, count: usize, factor: f32): void {
  const scale = f32x4.splat(factor * <f32>Math.LOG2E);
  const ceiling = f32x4.splat(0);
  for (let at = values; at < values + (count << 2); at += 16) {
    v128.store(at, inline.always(exp2(f32x4.pmin(f32x4.mul(v128.load(at), scale), ceiling), -24)));
  }
}

export function multiplyEach32(target: usize, factors: usize, count: usize): void {
  for (let at: usize = 0; at < count << 2; at += 16) {
    v128.store(target + at, f32x4.mul(v128.load(target + at), v128.load(factors + at)));
  }
}

/** A moving average. That of an idle value is cut to 0 before it decays into the slow denormals. */
function blend(average: v128, value: v128, share: f32): v128 {
  const blended = f32x4.add(average, f32x4.mul(f32x4.sub(value, average), f32x4.splat(share)));
  return v128.and(blended, f32x4.gt(f32x4.abs(blended), f32x4.splat(1e-20)));
}

/**
 * One step of Adam (Kingma and Ba 2015) on `count` values. `state` holds two gradients, which are added, and then their
 * means and mean squares, each `stride` bytes after the last.
 */
export function adam32(values: usize, count: usize, state: usize, stride: usize, rate: f32): void {
  for (let at = values, own = state; at < values + (count << 2); at += 16, own += 16) {
    const gradient = f32x4.add(v128.load(own), v128.load(own + stride));
    const mean = inline.always(blend(v128.load(own + 2 * stride), gradient, 0.1));
    const meanSquare = inline.always(blend(v128.load(own + 3 * stride), f32x4.mul(gradient, gradient), 0.01));
    const step = f32x4.div(mean, f32x4.add(f32x4.sqrt(meanSquare), f32x4.splat(1e-4)));
    v128.store(at, f32x4.sub(v128.load(at), f32x4.mul(step, f32x4.splat(rate))));
    v128.store(own + 2 * stride, mean);
    v128.store(own + 3 * stride, meanSquare);
  }
}

function laneSum(lanes: v128): f32 {
  const pairs = f32x4.add(lanes, v128.shuffle<f32>(lanes, lanes, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

function dot32(a: usize, b: usize, count: usize): f32 {
  let lanes = f32x4.splat(0);
  for (let at: usize = 0; at < count << 2; at += 16) {
    lanes = f32x4.add(lanes, f32x4.mul(v128.load(a + at), v128.load(b + at)));
  }
  return laneSum(lanes);
}

function addScaled32(target: usize, factor: f32, values: usize, count: usize): void {
  for (let at: usize = 0; at < count << 2; at += 16) {
    v128.store(target + at, f32x4.add(v128.load(target + at), f32x4.mul(f32x4.splat(factor), v128.load(values + at))));
  }
}

export function addNoise32(values: usize, noise: usize, count: usize, out: usize): void {
  for (let at: usize = 0; at < count << 2; at += 16) {
    v128.store(out + at, f32x4.add(v128.load(values + at), v128.load(noise + at)));
  }
}

export function copy32(values: usize, count: usize, out: usize): void {
  for (let at: usize = 0; at < count << 2; at += 16) v128.store(out + at, v128.load(values + at));
}

export function transpose32(matrix: usize, rows: usize, columns: usize, out: usize): void {
  let from = matrix;
  for (let i: usize = 0; i < rows; i++) {
    for (let j: usize = 0; j < columns; j++, from += 4) store<u32>(out + ((j * rows + i) << 2), load<u32>(from));
  }
}

/** -|row|^2 / 2 for each row. */
export function halfNorms32(matrix: usize, rows: usize, columns: usize, out: usize): void {
  for (let i: usize = 0; i < rows; i++) {
    const row = matrix + ((i * columns) << 2);
    store<f32>(out + (i << 2), -0.5 * dot32(row, row, columns));
  }
}

/** For each row i: target_i -= (a_i . b_i) values_i. Rows of a and b have `depth` numbers. */
export function recoil32(
  target: usize,
  values: usize,
  rows: usize,
  width: usize,
  a: usize,
  b: usize,
  depth: usize,
): void {
  for (let i: usize = 0; i < rows; i++) {
    const force = dot32(a + ((i * depth) << 2), b + ((i * depth) << 2), depth);
    addScaled32(target + ((i * width) << 2), -force, values + ((i * width) << 2), width);
  }
}

/** One row's slopes, weight * (prediction - targets), where the prediction is sums + bias or their softmax. */
function rowSlopes(
  sums: usize,
  bias: usize,
  targets: usize,
  count: usize,
  weight: f32,
  softmax: bool,
  out: usize,
): void {
  let tops = f32x4.splat(-1e30);
  for (let at: usize = 0; at < count << 2; at += 16) {
    const scores = f32x4.add(v128.load(sums + at), v128.load(bias + at));
    tops = f32x4.pmax(tops, scores);
    v128.store(out + at, scores);
  }
  let factor = weight;
  if (softmax) {
    tops = f32x4.pmax(tops, v128.shuffle<f32>(tops, tops, 2, 3, 0, 1));
    tops = f32x4.pmax(tops, v128.shuffle<f32>(tops, tops, 1, 0, 3, 2));
    let totals = f32x4.splat(0);
    for (let at = out; at < out + (count << 2); at += 16) {
      const odds = inline.always(exp2(f32x4.mul(f32x4.sub(v128.load(at), tops), f32x4.splat(<f32>Math.LOG2E)), -24));
      totals = f32x4.add(totals, odds);
      v128.store(at, odds);
    }
    factor /= laneSum(totals);
  }
  for (let at = out; at < out + (count << 2); at += 16) v128.store(at, f32x4.mul(v128.load(at), f32x4.splat(factor)));
  addScaled32(out, -weight, targets, count);
}

/** The slopes of `rows` rows, whose weights follow their targets. They are also added to `onBias`. */
export function slopes32(
  sums: usize,
  bias: usize,
  targets: usize,
  rows: usize,
  count: usize,
  softmax: bool,
  out: usize,
  onBias: usize,
): void {
  const weights = targets + ((rows * count) << 2);
  for (let i: usize = 0; i < rows; i++) {
    const at = (i * count) << 2;
    rowSlopes(sums + at, bias, targets + at, count, load<f32>(weights + (i << 2)), softmax, out + at);
    addScaled32(onBias, 1, out + at, count);
  }
}
