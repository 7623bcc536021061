import { lastLanes, swapHalves, swapNeighbours } from './lanes';

/** (x[column] - offset) * factor. The table holds four places in a row, four offsets and four factors in turn. */
export function scale(
  x: usize,
  xStride: usize,
  table: usize,
  quads: usize,
  out: usize,
  outStride: usize,
  rows: usize,
): void {
  for (let quad: usize = 0, entry = table; quad < quads; quad++, entry += 48) {
    const a = load<u32>(entry);
    const b = load<u32>(entry, 4);
    const c = load<u32>(entry, 8);
    const d = load<u32>(entry, 12);
    const offset = v128.load(entry, 16);
    const factor = v128.load(entry, 32);
    for (let row: usize = 0, from = x, to = out + (quad << 4); row < rows; row++, from += xStride, to += outStride) {
      let values = v128.load32_zero(from + a);
      values = v128.load32_lane(from + b, values, 1);
      values = v128.load32_lane(from + c, values, 2);
      values = v128.load32_lane(from + d, values, 3);
      v128.store(to, f32x4.mul(f32x4.sub(values, offset), factor));
    }
  }
}

/** Each row's largest size, or NaN if it has one. As whole numbers, the bits of sizes keep that order. */
export function largest(x: usize, xStride: usize, width: i32, out: usize, outStride: usize, rows: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const start = x + row * xStride;
    const last = start + (((<usize>width - 1) >> 2) << 4);
    let top = f32x4.abs(v128.and(v128.load(last), inline.always(lastLanes(width))));
    for (let at = start; at < last; at += 16) top = i32x4.max_s(top, f32x4.abs(v128.load(at)));
    top = i32x4.max_s(top, inline.always(swapHalves(top)));
    v128.store(out + row * outStride, i32x4.max_s(top, inline.always(swapNeighbours(top))));
  }
}

function greatestLane(v: v128): v128 {
  const pairs = f32x4.pmax(v, inline.always(swapHalves(v)));
  return f32x4.pmax(pairs, inline.always(swapNeighbours(pairs)));
}

/** Of each row's merits, (value & keep) ^ flip: the best, the second best, and the first place of the best. */
export function rank(
  x: usize,
  xStride: usize,
  width: i32,
  keep: i32,
  flip: i32,
  out: usize,
  outStride: usize,
  rows: usize,
): void {
  const worst = f32x4.splat(-Infinity);
  const widths = i32x4.splat(width);
  for (let row: usize = 0; row < rows; row++) {
    let at = x + row * xStride;
    const end = at + ((<usize>width) << 2);
    let best = worst;
    let second = worst;
    let places = i32x4(0, 1, 2, 3);
    let winners = places;
    do {
      const merits = v128.xor(v128.and(v128.load(at), i32x4.splat(keep)), i32x4.splat(flip));
      // Lanes past the end become NaN, which loses every comparison below.
      const inside = v128.or(merits, i32x4.ge_s(places, widths));
      winners = i32x4.max_s(winners, v128.and(places, f32x4.lt(best, inside)));
      second = f32x4.pmax(second, f32x4.pmin(inside, best));
      best = f32x4.pmax(best, inside);
      places = i32x4.add(places, i32x4.splat(4));
      at += 16;
    } while (at < end);
    const top = inline.always(greatestLane(best));
    let winner = v128.or(winners, f32x4.lt(best, top));
    winner = i32x4.min_u(winner, inline.always(swapHalves(winner)));
    winner = i32x4.min_u(winner, inline.always(swapNeighbours(winner)));
    const to = out + row * outStride;
    v128.store32_lane(to, top, 0);
    v128.store32_lane(to, inline.always(greatestLane(v128.bitselect(second, best, i32x4.eq(winners, winner)))), 0, 4);
    v128.store32_lane(to, f32x4.convert_i32x4_s(winner), 0, 8);
  }
}
