import { type FeatureMap, featureCount, mapRows } from '../linalg/feature-map.ts';
import { type Matrix, selectRows, toRows, transpose } from '../linalg/matrix.ts';
import { gram, multiply } from '../linalg/products.ts';
import { range, spread } from '../linalg/vector.ts';
import { choleskyWithRidge, solveFactored } from '../solvers/cholesky.ts';

const ROWS_A_FEATURE = 10;

/** Planes on `map` whose outputs come nearest, in least squares, to those that `targetsOf` gives for some of the rows. */
export function imitate(map: FeatureMap, rows: Matrix, targetsOf: (picked: Int32Array) => Matrix, ridge: number) {
  const picked = spread(range(rows.rows), Math.max(2000, ROWS_A_FEATURE * featureCount(map, rows.columns)));
  const features = mapRows(map, selectRows(rows, picked));
  const lower = choleskyWithRidge(gram(features), ridge);
  return toRows(multiply(transpose(targetsOf(picked)), features)).map((moment) => solveFactored(lower, moment));
}
