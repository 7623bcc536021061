function multiplyAdd<T>(sum: v128, a: v128, b: v128): v128 {
  return v128.add<T>(sum, v128.mul<T>(a, b));
}

/**
 * C += A B in tiles of 4 rows by 32 bytes. A is read through two strides, so it may be a transpose.
 * `rows` is a multiple of 4, and `rowBytes` of 32. With `lower`, tiles above the diagonal are skipped.
 */
function product<T>(
  rows: usize,
  rowBytes: usize,
  depth: usize,
  a: usize,
  aRow: usize,
  aStep: usize,
  b: usize,
  bRow: usize,
  c: usize,
  cRow: usize,
  lower: bool,
): void {
  for (let i: usize = 0; i < rows; i += 4) {
    const end = lower ? min(rowBytes, (i + 4) * sizeof<T>()) : rowBytes;
    for (let j: usize = 0; j < end; j += 32) {
      const c0 = c + i * cRow + j;
      let s00 = v128.load(c0);
      let s01 = v128.load(c0, 16);
      let s10 = v128.load(c0 + cRow);
      let s11 = v128.load(c0 + cRow, 16);
      let s20 = v128.load(c0 + 2 * cRow);
      let s21 = v128.load(c0 + 2 * cRow, 16);
      let s30 = v128.load(c0 + 3 * cRow);
      let s31 = v128.load(c0 + 3 * cRow, 16);
      let from = a + i * aRow;
      let across = b + j;
      let left = depth;
      do {
        const b0 = v128.load(across);
        const b1 = v128.load(across, 16);
        let value = v128.load_splat<T>(from);
        s00 = inline.always(multiplyAdd<T>(s00, value, b0));
        s01 = inline.always(multiplyAdd<T>(s01, value, b1));
        value = v128.load_splat<T>(from + aRow);
        s10 = inline.always(multiplyAdd<T>(s10, value, b0));
        s11 = inline.always(multiplyAdd<T>(s11, value, b1));
        value = v128.load_splat<T>(from + 2 * aRow);
        s20 = inline.always(multiplyAdd<T>(s20, value, b0));
        s21 = inline.always(multiplyAdd<T>(s21, value, b1));
        value = v128.load_splat<T>(from + 3 * aRow);
        s30 = inline.always(multiplyAdd<T>(s30, value, b0));
        s31 = inline.always(multiplyAdd<T>(s31, value, b1));
        from += aStep;
        across += bRow;
      } while (--left);
      v128.store(c0, s00);
      v128.store(c0, s01, 16);
      v128.store(c0 + cRow, s10);
      v128.store(c0 + cRow, s11, 16);
      v128.store(c0 + 2 * cRow, s20);
      v128.store(c0 + 2 * cRow, s21, 16);
      v128.store(c0 + 3 * cRow, s30);
      v128.store(c0 + 3 * cRow, s31, 16);
    }
  }
}

/** C += A B for packed matrices: A is rows x depth (or its transpose), and B is depth x columns. */
function packedProduct<T>(
  rows: usize,
  columns: usize,
  depth: usize,
  a: usize,
  transposed: bool,
  b: usize,
  c: usize,
  lower: bool,
): void {
  const size = sizeof<T>();
  const aRow = transposed ? size : depth * size;
  const aStep = transposed ? rows * size : size;
  product<T>(rows, columns * size, depth, a, aRow, aStep, b, columns * size, c, columns * size, lower);
}

export function product64(m: usize, n: usize, k: usize, a: usize, flip: bool, b: usize, c: usize, lower: bool): void {
  packedProduct<f64>(m, n, k, a, flip, b, c, lower);
}

export function product32(m: usize, n: usize, k: usize, a: usize, flip: bool, b: usize, c: usize): void {
  packedProduct<f32>(m, n, k, a, flip, b, c, false);
}
