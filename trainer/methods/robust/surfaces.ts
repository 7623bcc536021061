import { mapRows } from '../../linalg/feature-map.ts';
import { type Matrix, rowOf } from '../../linalg/matrix.ts';
import { range } from '../../linalg/vector.ts';

/**
 * Surfaces f(x) = x'Wx/2 + b'x + c. A surface is the vector [W's upper triangle by rows (or its diagonal), b, c], and
 * its terms are the quadratic layer's monomials with the squares halved.
 */
export class Surfaces {
  readonly map: { type: 'quadratic'; diagonal: boolean };
  /** The length of a surface. */
  readonly size: number;
  /** The place in W of each of a surface's first entries. */
  private readonly places: [number, number][];

  constructor(
    private readonly columns: number,
    diagonal: boolean,
  ) {
    this.map = { type: 'quadratic', diagonal };
    this.places = Array.from(range(columns)).flatMap((i) =>
      Array.from(range(diagonal ? 1 : columns - i), (step): [number, number] => [i, i + step]),
    );
    this.size = this.places.length + columns + 1;
  }

  private halveSquares(values: Float64Array): Float64Array {
    const { places } = this;
    for (let at = 0; at < places.length; at++) if (places[at][0] === places[at][1]) values[at] /= 2;
    return values;
  }

  termsOf(rows: Matrix): Matrix {
    const terms = mapRows(this.map, rows);
    for (let i = 0; i < terms.rows; i++) this.halveSquares(rowOf(terms, i));
    return terms;
  }

  /** f, as a plane on the map. */
  value(surface: Float64Array): Float64Array {
    return this.halveSquares(surface.slice());
  }

  /** The entries of W x + b, as planes on the map. They weight its linear terms only. */
  gradient(surface: Float64Array): Float64Array[] {
    const { columns, places, size } = this;
    const linear = places.length;
    const planes = Array.from({ length: columns }, (_, i) => new Float64Array(size).fill(surface[linear + i], -1));
    for (const [at, [i, j]] of places.entries()) {
      planes[i][linear + j] = surface[at];
      planes[j][linear + i] = surface[at];
    }
    return planes;
  }
}
