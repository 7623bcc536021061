import { dot64 } from './vector';

/** Solves L y = x in place, using the first `count` rows of the lower triangle L, whose side is `size`. */
export function forward64(lower: usize, size: usize, count: usize, x: usize): void {
  for (let j: usize = 0; j < count; j++) {
    const row = lower + ((j * size) << 3);
    store<f64>(x + (j << 3), (load<f64>(x + (j << 3)) - inline.always(dot64(row, x, j))) / load<f64>(row + (j << 3)));
  }
}

/** Overwrites the lower triangle with its Cholesky factor. False if a pivot is not above `floor` times its entry. */
export function cholesky64(matrix: usize, size: usize, floor: f64): bool {
  for (let i: usize = 0; i < size; i++) {
    const row = matrix + ((i * size) << 3);
    forward64(matrix, size, i, row);
    const diagonal = load<f64>(row + (i << 3));
    const pivot = diagonal - dot64(row, row, i);
    if (!(pivot > floor * diagonal && pivot > 0)) return false;
    store<f64>(row + (i << 3), Math.sqrt(pivot));
  }
  return true;
}
