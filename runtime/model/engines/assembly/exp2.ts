/** 2^t to about 2e-7, for t below 100. Under 2^floor it gives 0, which keeps slow denormals out of later steps. */
export function exp2(t: v128, floor: f32): v128 {
  // Adding 1.5 * 2^23 rounds to a whole number and leaves that number in the low bits.
  const rounder = f32x4.splat(12582912);
  const shifted = f32x4.add(t, rounder);
  const r = f32x4.sub(t, f32x4.sub(shifted, rounder));
  let p = f32x4.splat(0.0013266971);
  p = f32x4.add(f32x4.mul(p, r), f32x4.splat(0.00967546));
  p = f32x4.add(f32x4.mul(p, r), f32x4.splat(0.055507425));
  p = f32x4.add(f32x4.mul(p, r), f32x4.splat(0.24022122));
  p = f32x4.add(f32x4.mul(p, r), f32x4.splat(0.69314694));
  p = f32x4.add(f32x4.mul(p, r), f32x4.splat(1.0000001));
  return v128.and(i32x4.add(p, i32x4.shl(shifted, 23)), f32x4.gt(t, f32x4.splat(floor)));
}
