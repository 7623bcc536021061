export function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f32x4.add(sum, f32x4.mul(a, b));
}

/** All bits in those lanes of a row's last four values that are inside its `width`. */
export function lastLanes(width: i32): v128 {
  return i32x4.le_s(i32x4(0, 1, 2, 3), i32x4.splat((width - 1) & 3));
}

export function swapHalves(v: v128): v128 {
  return v128.shuffle<f32>(v, v, 2, 3, 0, 1);
}

export function swapNeighbours(v: v128): v128 {
  return v128.shuffle<f32>(v, v, 1, 0, 3, 2);
}

/** The sum, in every lane. */
export function sumOfLanes(v: v128): v128 {
  const pairs = f32x4.add(v, inline.always(swapHalves(v)));
  return f32x4.add(pairs, inline.always(swapNeighbours(pairs)));
}
