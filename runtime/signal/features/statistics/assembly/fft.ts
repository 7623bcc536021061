// The transform of ../fft.ts, with the same roundings. A vector is one complex number, and spans count bytes.

const ROOT: usize = 24;

function swap(z: v128): v128 {
  return v128.shuffle<f64>(z, z, 1, 0);
}

function rotate(z: v128, root: usize, offset: usize): v128 {
  const crossed = f64x2.mul(inline.always(swap(z)), v128.load(root + offset, 8));
  return f64x2.add(f64x2.mul(z, v128.load64_splat(root + offset)), crossed);
}

/** Joins four rotated numbers. `flip` is (1, -1), which as a constant the compiler would build anew in each round. */
function butterfly(to: usize, span: usize, a: v128, b: v128, c: v128, d: v128, flip: v128): void {
  const sum = f64x2.add(a, b);
  const difference = f64x2.sub(a, b);
  const plus = f64x2.add(c, d);
  const turned = f64x2.mul(inline.always(swap(f64x2.sub(c, d))), flip);
  v128.store(to, f64x2.add(sum, plus));
  v128.store(to + span, f64x2.add(difference, turned));
  v128.store(to + 2 * span, f64x2.sub(sum, plus));
  v128.store(to + 3 * span, f64x2.sub(difference, turned));
}

function tapered(centred: usize, taper: usize, at: usize): v128 {
  return f64x2.mul(v128.load(centred + (at << 1)), v128.load(taper + at));
}

/** The first pass has no roots but 1, and reads the samples itself. */
function begin(centred: usize, taper: usize, places: usize, data: usize, length: usize, flip: v128): void {
  const quarter = length >> 2;
  for (let at: usize = 0; at < quarter; at += 16) {
    const a = inline.always(tapered(centred, taper, at));
    const b = inline.always(tapered(centred, taper, at + 2 * quarter));
    const c = inline.always(tapered(centred, taper, at + quarter));
    const d = inline.always(tapered(centred, taper, at + 3 * quarter));
    inline.always(butterfly(data + (load<usize>(places + (at >> 2)) << 3), 16, a, b, c, d, flip));
  }
}

/** The other passes. Returns the first root that they leave unused. */
function transform(data: usize, length: usize, roots: usize, flip: v128): usize {
  const end = data + length;
  let root = roots + 3 * ROOT;
  let span: usize = 64;
  for (; span << 2 <= length; span <<= 2) {
    const first = root;
    for (let block = data; block < end; block += span << 2) {
      root = first;
      for (let at = block, stop = block + span; at < stop; at += 16, root += 3 * ROOT) {
        const b = inline.always(rotate(v128.load(at + span), root, 0));
        const c = inline.always(rotate(v128.load(at + 2 * span), root, ROOT));
        const d = inline.always(rotate(v128.load(at + 3 * span), root, 2 * ROOT));
        inline.always(butterfly(at, span, v128.load(at), b, c, d, flip));
      }
    }
  }
  for (let at = data; at + span < end; at += 16, root += ROOT) {
    const a = v128.load(at);
    const b = inline.always(rotate(v128.load(at + span), root, 0));
    v128.store(at, f64x2.add(a, b));
    v128.store(at + span, f64x2.sub(a, b));
  }
  return root;
}

function separate(data: usize, length: usize, roots: usize, power: usize, flip: v128): void {
  const highest = load<f64>(data) - load<f64>(data, 8);
  store<f64>(power + (length >> 1), 4 * highest * highest);
  for (let low: usize = 16, high = length - 16, root = roots; low <= high; low += 16, high -= 16, root += ROOT) {
    const a = v128.load(data + low);
    const b = f64x2.mul(v128.load(data + high), flip);
    const even = f64x2.add(a, b);
    const odd = inline.always(rotate(f64x2.sub(a, b), root, 0));
    const plus = f64x2.add(even, odd);
    const minus = f64x2.sub(even, odd);
    const re = v128.shuffle<f64>(plus, minus, 0, 2);
    const im = v128.shuffle<f64>(plus, minus, 1, 3);
    const powers = f64x2.add(f64x2.mul(re, re), f64x2.mul(im, im));
    v128.store64_lane(power + (low >> 1), powers, 0);
    v128.store64_lane(power + (high >> 1), powers, 1);
  }
}

export function spectrum(
  centred: usize,
  taper: usize,
  places: usize,
  data: usize,
  padded: usize,
  roots: usize,
  power: usize,
): void {
  const length = padded << 3;
  // The first root is 1, whose real part serves to hide the constant.
  const flip = f64x2.mul(v128.load64_splat(roots), f64x2(1, -1));
  begin(centred, taper, places, data, length, flip);
  separate(data, length, transform(data, length, roots, flip), power, flip);
}
