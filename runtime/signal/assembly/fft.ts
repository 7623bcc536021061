// The transform of ../fft.ts, operation for operation. A vector is one complex number, and spans count bytes.

function swap(z: v128): v128 {
  return v128.shuffle<f64>(z, z, 1, 0);
}

function conjugate(z: v128): v128 {
  return v128.xor(z, f64x2(0, -0.0));
}

/** z times a root, which is given as its real part twice and as its `cross`. */
function rotate(z: v128, real: v128, cross: v128): v128 {
  return f64x2.add(f64x2.mul(z, real), f64x2.mul(inline.always(swap(z)), cross));
}

/** The imaginary part of a root, as (-im, im). */
function crossOf(root: usize): v128 {
  return v128.xor(v128.load64_splat(root, 8), f64x2(-0.0, 0));
}

function timesMinusI(z: v128): v128 {
  return inline.always(conjugate(inline.always(swap(z))));
}

function transform(data: usize, length: usize, roots: usize): void {
  const end = data + length;
  let span: usize = 16;
  if (ctz(length) & 1) {
    for (let at = data; at < end; at += 32) {
      const a = v128.load(at);
      const b = v128.load(at, 16);
      v128.store(at, f64x2.add(a, b));
      v128.store(at, f64x2.sub(a, b), 16);
    }
    span = 32;
  }
  for (; span < length; span <<= 2) {
    const stride = length >> (ctz(span) + 1);
    for (let j: usize = 0; j < span; j += 16) {
      const outer = roots + j * stride;
      const inner = outer + j * stride;
      const innerReal = v128.load64_splat(inner);
      const innerCross = inline.always(crossOf(inner));
      const outerReal = v128.load64_splat(outer);
      const outerCross = inline.always(crossOf(outer));
      for (let atA = data + j; atA < end; atA += span << 2) {
        const atB = atA + span;
        const atC = atB + span;
        const atD = atC + span;
        const a = v128.load(atA);
        const b = inline.always(rotate(v128.load(atB), innerReal, innerCross));
        const c = v128.load(atC);
        const d = inline.always(rotate(v128.load(atD), innerReal, innerCross));
        const sum = f64x2.add(a, b);
        const difference = f64x2.sub(a, b);
        const plus = inline.always(rotate(f64x2.add(c, d), outerReal, outerCross));
        const minus = inline.always(rotate(f64x2.sub(c, d), outerReal, outerCross));
        const turned = inline.always(timesMinusI(minus));
        v128.store(atA, f64x2.add(sum, plus));
        v128.store(atB, f64x2.add(difference, turned));
        v128.store(atC, f64x2.sub(sum, plus));
        v128.store(atD, f64x2.sub(difference, turned));
      }
    }
  }
}

function separate(data: usize, length: usize, roots: usize, power: usize): void {
  const highest = load<f64>(data) - load<f64>(data, 8);
  store<f64>(power + (length >> 1), highest * highest);
  for (let low: usize = 16, high = length - 16; low <= high; low += 16, high -= 16) {
    const a = v128.load(data + low);
    const b = inline.always(conjugate(v128.load(data + high)));
    const even = f64x2.add(a, b);
    const odd = inline.always(timesMinusI(f64x2.sub(a, b)));
    const cross = inline.always(crossOf(roots + low));
    const turned = inline.always(rotate(odd, v128.load64_splat(roots + low), cross));
    const plus = f64x2.add(even, turned);
    const minus = f64x2.sub(even, turned);
    const re = v128.shuffle<f64>(plus, minus, 0, 2);
    const im = v128.shuffle<f64>(plus, minus, 1, 3);
    const powers = f64x2.mul(f64x2.splat(0.25), f64x2.add(f64x2.mul(re, re), f64x2.mul(im, im)));
    v128.store64_lane(power + (low >> 1), powers, 0);
    v128.store64_lane(power + (high >> 1), powers, 1);
  }
}

export function spectrum(
  centred: usize,
  size: usize,
  taper: usize,
  places: usize,
  data: usize,
  padded: usize,
  roots: usize,
  power: usize,
): void {
  const length = padded << 3;
  if (size < padded) for (let at = data; at < data + length; at += 16) v128.store(at, f64x2.splat(0));
  for (let i: usize = 0; i < size; i += 2) {
    const from = centred + (i << 4);
    const two = v128.load64_lane(from + 16, v128.load64_zero(from), 1);
    v128.store(data + (load<usize>(places + (i << 1)) << 3), f64x2.mul(two, v128.load(taper + (i << 3))));
  }
  transform(data, length, roots);
  separate(data, length, roots, power);
}
