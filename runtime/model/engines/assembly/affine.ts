import { addProduct } from './lanes';

/** The four lane sums of a, b, c and d, plus their biases. */
function totals(bias: v128, a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = f32x4.add(v128.shuffle<f32>(a, b, 0, 4, 1, 5), v128.shuffle<f32>(a, b, 2, 6, 3, 7));
  const cd = f32x4.add(v128.shuffle<f32>(c, d, 0, 4, 1, 5), v128.shuffle<f32>(c, d, 2, 6, 3, 7));
  const sums = f32x4.add(v128.shuffle<f64>(ab, cd, 0, 2), v128.shuffle<f64>(ab, cd, 1, 3));
  return f32x4.add(bias, sums);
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
    a = inline.always(addProduct(a, w0, first));
    b = inline.always(addProduct(b, w1, first));
    e = inline.always(addProduct(e, w0, second));
    f = inline.always(addProduct(f, w1, second));
    if (!isHalf) {
      const w2 = v128.load(w, 48);
      const w3 = v128.load(w, 64);
      c = inline.always(addProduct(c, w2, first));
      d = inline.always(addProduct(d, w3, first));
      g = inline.always(addProduct(g, w2, second));
      h = inline.always(addProduct(h, w3, second));
    }
    w += 64;
    at += 16;
  } while (at < end);
  const bias = v128.load(weights);
  v128.store(out, inline.always(totals(bias, a, b, c, d)));
  if (isPair) v128.store(out + outStride, inline.always(totals(bias, e, f, g, h)));
}

/**
 * W x + b. Each block of four outputs holds its biases, then 4 x 4 weights for every four inputs. Several rows go in
 * pairs, which share the loads of the weights, so an odd number needs room for one more.
 */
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
  for (let left = outputs, w = weights, to = out; left > 0; left -= 4, w += 16 + (quads << 6), to += 16) {
    if (rows === 1 && left > 2) inline.always(block(x, 0, quads, w, to, 0, false, false));
    else if (rows === 1) inline.always(block(x, 0, quads, w, to, 0, false, true));
    else {
      for (let row: usize = 0, from = x, at = to; row < rows; row += 2, from += 2 * xStride, at += 2 * outStride) {
        if (left > 2) inline.always(block(from, xStride, quads, w, at, outStride, true, false));
        else inline.always(block(from, xStride, quads, w, at, outStride, true, true));
      }
    }
  }
}
