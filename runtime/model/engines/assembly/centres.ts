// Centres are stored in tiles of 16, column by column, so that one input serves 16 centres at a time.
// Several rows go in pairs, which share the loads of the centres, so an odd number needs room for one more.
import { exp2 } from './exp2';
import { addProduct, lastLanes, sumOfLanes } from './lanes';

function addTerm(sum: v128, z: v128, x: v128, isProduct: bool): v128 {
  if (isProduct) return inline.always(addProduct(sum, z, x));
  const difference = f32x4.sub(z, x);
  return inline.always(addProduct(sum, difference, difference));
}

/** |x|^2 in every lane. */
function squaredLength(x: usize, width: i32): v128 {
  const last = x + (((<usize>width - 1) >> 2) << 4);
  const tail = v128.and(v128.load(last), inline.always(lastLanes(width)));
  let sum = f32x4.mul(tail, tail);
  for (let at = x; at < last; at += 16) sum = inline.always(addProduct(sum, v128.load(at), v128.load(at)));
  return inline.always(sumOfLanes(sum));
}

function storeTile(to: usize, a: v128, b: v128, c: v128, d: v128, factor: v128, isProduct: bool): void {
  v128.store(to, isProduct ? a : f32x4.mul(a, factor));
  v128.store(to, isProduct ? b : f32x4.mul(b, factor), 16);
  v128.store(to, isProduct ? c : f32x4.mul(c, factor), 32);
  v128.store(to, isProduct ? d : f32x4.mul(d, factor), 48);
}

/** One row or a pair against every tile. The flags are constants once this is inlined. */
function sweep(
  x: usize,
  xStride: usize,
  width: i32,
  table: usize,
  tiles: usize,
  out: usize,
  outStride: usize,
  factor: f32,
  isPair: bool,
  isProduct: bool,
): void {
  const factors = f32x4.splat(factor);
  const firstLength = isProduct ? f32x4.mul(factors, squaredLength(x, width)) : f32x4.splat(0);
  const secondLength = isProduct && isPair ? f32x4.mul(factors, squaredLength(x + xStride, width)) : firstLength;
  const end = x + ((<usize>width) << 2);
  const outEnd = out + (tiles << 6);
  let z = table;
  let to = out;
  do {
    let a = firstLength;
    let b = a;
    let c = a;
    let d = a;
    let e = secondLength;
    let f = e;
    let g = e;
    let h = e;
    if (isProduct) {
      const z0 = v128.load(z);
      const z1 = v128.load(z, 16);
      const z2 = v128.load(z, 32);
      const z3 = v128.load(z, 48);
      a = f32x4.add(a, z0);
      b = f32x4.add(b, z1);
      c = f32x4.add(c, z2);
      d = f32x4.add(d, z3);
      e = f32x4.add(e, z0);
      f = f32x4.add(f, z1);
      g = f32x4.add(g, z2);
      h = f32x4.add(h, z3);
      z += 64;
    }
    let at = x;
    do {
      const first = v128.load32_splat(at);
      const second = isPair ? v128.load32_splat(at + xStride) : first;
      const z0 = v128.load(z);
      const z1 = v128.load(z, 16);
      const z2 = v128.load(z, 32);
      const z3 = v128.load(z, 48);
      a = inline.always(addTerm(a, z0, first, isProduct));
      b = inline.always(addTerm(b, z1, first, isProduct));
      c = inline.always(addTerm(c, z2, first, isProduct));
      d = inline.always(addTerm(d, z3, first, isProduct));
      e = inline.always(addTerm(e, z0, second, isProduct));
      f = inline.always(addTerm(f, z1, second, isProduct));
      g = inline.always(addTerm(g, z2, second, isProduct));
      h = inline.always(addTerm(h, z3, second, isProduct));
      z += 64;
      at += 4;
    } while (at < end);
    inline.always(storeTile(to, a, b, c, d, factors, isProduct));
    if (isPair) inline.always(storeTile(to + outStride, e, f, g, h, factors, isProduct));
    to += 64;
  } while (to < outEnd);
}

function sweepRows(
  x: usize,
  xStride: usize,
  width: i32,
  table: usize,
  tiles: usize,
  out: usize,
  outStride: usize,
  factor: f32,
  rows: usize,
  isProduct: bool,
): void {
  if (rows === 1) inline.always(sweep(x, 0, width, table, tiles, out, 0, factor, false, isProduct));
  else {
    for (let row: usize = 0; row < rows; row += 2) {
      const from = x + row * xStride;
      inline.always(
        sweep(from, xStride, width, table, tiles, out + row * outStride, outStride, factor, true, isProduct),
      );
    }
  }
}

/** factor |x - z|^2 for each centre z. Summing differences cannot cancel. */
export function distances(
  x: usize,
  xStride: usize,
  width: i32,
  centres: usize,
  tiles: usize,
  out: usize,
  outStride: usize,
  factor: f32,
  rows: usize,
): void {
  inline.always(sweepRows(x, xStride, width, centres, tiles, out, outStride, factor, rows, false));
}

/** The same in two thirds of the steps, for centres near 0. A tile holds factor |z|^2, then -2 factor z. */
export function exponents(
  x: usize,
  xStride: usize,
  width: i32,
  terms: usize,
  tiles: usize,
  out: usize,
  outStride: usize,
  factor: f32,
  rows: usize,
): void {
  inline.always(sweepRows(x, xStride, width, terms, tiles, out, outStride, factor, rows, true));
}

/** Replaces each value t by 2^t. */
export function decay(values: usize, stride: usize, tiles: usize, rows: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    let at = values + row * stride;
    const end = at + (tiles << 6);
    // V8 lifts the polynomial's constants out of a loop only if its test comes last.
    do {
      v128.store(at, inline.always(exp2(v128.load(at), -80)));
      at += 16;
    } while (at < end);
  }
}
