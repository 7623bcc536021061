// The SIMD engine's inner loops, in AssemblyScript. All numbers are f32, and pointers are byte offsets.
// Centres are stored in tiles of 16, column by column, so that one input serves 16 centres at a time.
import { exp2 } from './exp2';

function addSquare(sum: v128, a: v128, b: v128): v128 {
  const difference = f32x4.sub(a, b);
  return f32x4.add(sum, f32x4.mul(difference, difference));
}

function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f32x4.add(sum, f32x4.mul(a, b));
}

/** Squared distances from x to each centre. Summing differences avoids the cancellation of |x|^2 - 2x.z + |z|^2. */
export function distances(x: usize, width: i32, centres: usize, tiles: i32, out: usize): void {
  const end = x + ((<usize>width) << 2);
  let z = centres;
  let to = out;
  for (let tile = 0; tile < tiles; tile++) {
    let a = f32x4.splat(0);
    let b = a;
    let c = a;
    let d = a;
    let at = x;
    do {
      const value = v128.load32_splat(at);
      a = inline.always(addSquare(a, v128.load(z), value));
      b = inline.always(addSquare(b, v128.load(z, 16), value));
      c = inline.always(addSquare(c, v128.load(z, 32), value));
      d = inline.always(addSquare(d, v128.load(z, 48), value));
      z += 64;
      at += 4;
    } while (at < end);
    v128.store(to, a);
    v128.store(to, b, 16);
    v128.store(to, c, 32);
    v128.store(to, d, 48);
    to += 64;
  }
}

/** Replaces each value v by exp(-gamma v). */
export function decay(values: usize, tiles: i32, gamma: f32): void {
  const factor = f32x4.splat(-gamma * <f32>Math.LOG2E);
  const end = values + ((<usize>tiles) << 6);
  for (let at = values; at < end; at += 16) v128.store(at, inline.always(exp2(f32x4.mul(v128.load(at), factor), -80)));
}

/** The four lane sums of a, b, c and d. */
function laneSums(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = f32x4.add(v128.shuffle<f32>(a, b, 0, 4, 1, 5), v128.shuffle<f32>(a, b, 2, 6, 3, 7));
  const cd = f32x4.add(v128.shuffle<f32>(c, d, 0, 4, 1, 5), v128.shuffle<f32>(c, d, 2, 6, 3, 7));
  return f32x4.add(v128.shuffle<f64>(ab, cd, 0, 2), v128.shuffle<f64>(ab, cd, 1, 3));
}

/** W x + b. Each block of four rows holds its biases, then 4 x 4 weights for every four inputs. */
export function affine(x: usize, quads: i32, weights: usize, blocks: i32, out: usize): void {
  const end = x + ((<usize>quads) << 4);
  let w = weights;
  for (let block = 0; block < blocks; block++) {
    const bias = v128.load(w);
    w += 16;
    let a = f32x4.splat(0);
    let b = a;
    let c = a;
    let d = a;
    let at = x;
    do {
      const values = v128.load(at);
      a = inline.always(addProduct(a, v128.load(w), values));
      b = inline.always(addProduct(b, v128.load(w, 16), values));
      c = inline.always(addProduct(c, v128.load(w, 32), values));
      d = inline.always(addProduct(d, v128.load(w, 48), values));
      w += 64;
      at += 16;
    } while (at < end);
    v128.store(out + ((<usize>block) << 4), f32x4.add(bias, inline.always(laneSums(a, b, c, d))));
  }
}
