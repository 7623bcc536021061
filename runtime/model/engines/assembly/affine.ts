import { addProduct } from './lanes';

function add(a: v128, b: v128, isRough: bool): v128 {
  return isRough ? i32x4.add(a, b) : f32x4.add(a, b);
}

function addTerm(sum: v128, w: v128, x: v128, isRough: bool): v128 {
  return isRough ? i32x4.add(sum, i32x4.dot_i16x8_s(w, x)) : inline.always(addProduct(sum, w, x));
}

/** The four lane sums of a, b, c and d, plus their biases. */
function totals(bias: v128, a: v128, b: v128, c: v128, d: v128, isRough: bool): v128 {
  const ab = inline.always(add(v128.shuffle<f32>(a, b, 0, 4, 1, 5), v128.shuffle<f32>(a, b, 2, 6, 3, 7), isRough));
  const cd = inline.always(add(v128.shuffle<f32>(c, d, 0, 4, 1, 5), v128.shuffle<f32>(c, d, 2, 6, 3, 7), isRough));
  const sums = inline.always(add(v128.shuffle<f64>(ab, cd, 0, 2), v128.shuffle<f64>(ab, cd, 1, 3), isRough));
  return isRough ? f32x4.convert_i32x4_s(i32x4.add(bias, sums)) : f32x4.add(bias, sums);
}

/** Four outputs, or two if `isHalf`, of one row or a pair. The flags are constants once this is inlined. */
function block(
  x: usize,
  xStride: usize,
  quads: usize,
  weights: usize,
  out: usize,
  outStride: usize,
  isPair: bool,
  isHalf: bool,
  isRough: bool,
): void {
  let a = f32x4.splat(0);
  let b = a;
  let c = a;
  let d = a;
  let e = a;
  let f = a;
  let g = a;
  let h = a;
  const end = x + (quads << 4);
  let at = x;
  let w = weights;
  do {
    const first = v128.load(at);
    const second = isPair ? v128.load(at + xStride) : first;
    const w0 = v128.load(w, 16);
    const w1 = v128.load(w, 32);
    a = inline.always(addTerm(a, w0, first, isRough));
    b = inline.always(addTerm(b, w1, first, isRough));
    e = inline.always(addTerm(e, w0, second, isRough));
    f = inline.always(addTerm(f, w1, second, isRough));
    if (!isHalf) {
      const w2 = v128.load(w, 48);
      const w3 = v128.load(w, 64);
      c = inline.always(addTerm(c, w2, first, isRough));
      d = inline.always(addTerm(d, w3, first, isRough));
      g = inline.always(addTerm(g, w2, second, isRough));
      h = inline.always(addTerm(h, w3, second, isRough));
    }
    w += 64;
    at += 16;
  } while (at < end);
  const bias = v128.load(weights);
  v128.store(out, inline.always(totals(bias, a, b, c, d, isRough)));
  if (isPair) v128.store(out + outStride, inline.always(totals(bias, e, f, g, h, isRough)));
}

/** Several rows go in pairs, which share the loads of the weights, so an odd number needs room for one more. */
function blocks(
  x: usize,
  xStride: usize,
  quads: usize,
  weights: usize,
  outputs: i32,
  out: usize,
  outStride: usize,
  rows: usize,
  isRough: bool,
): void {
  for (let left = outputs, w = weights, to = out; left > 0; left -= 4, w += 16 + (quads << 6), to += 16) {
    if (rows === 1 && left > 2) inline.always(block(x, 0, quads, w, to, 0, false, false, isRough));
    else if (rows === 1) inline.always(block(x, 0, quads, w, to, 0, false, true, isRough));
    else {
      for (let row: usize = 0, from = x, at = to; row < rows; row += 2, from += 2 * xStride, at += 2 * outStride) {
        if (left > 2) inline.always(block(from, xStride, quads, w, at, outStride, true, false, isRough));
        else inline.always(block(from, xStride, quads, w, at, outStride, true, true, isRough));
      }
    }
  }
}

/** W x + b. Each block of four outputs holds its biases, then 4 x 4 weights for every four inputs. */
export function affine(
  x: usize,
  xStride: usize,
  quads: usize,
  weights: usize,
  outputs: i32,
  out: usize,
  outStride: usize,
  rows: usize,
): void {
  inline.always(blocks(x, xStride, quads, weights, outputs, out, outStride, rows, false));
}

/** The same from integers: eight inputs or weights of 16 bits in the place of four, and biases of 32. */
export function roughAffine(
  x: usize,
  xStride: usize,
  eights: usize,
  weights: usize,
  outputs: i32,
  out: usize,
  outStride: usize,
  rows: usize,
): void {
  inline.always(blocks(x, xStride, eights, weights, outputs, out, outStride, rows, true));
}
