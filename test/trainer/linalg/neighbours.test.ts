import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fromRows } from '../../../trainer/linalg/matrix.ts';
import { nearestNeighbours } from '../../../trainer/linalg/neighbours.ts';
import { squaredDistance } from '../../../trainer/linalg/vector.ts';

// Points of a small grid, so that ties and duplicates are common.
const coordinate = fc.integer({ min: -2, max: 2 });
const rows = fc.array(fc.tuple(coordinate, coordinate), { minLength: 1, maxLength: 30 });

test('agrees with a stable sort of all distances', () => {
  const property = fc.property(rows, rows, fc.nat(14), fc.boolean(), (points, others, k, skipSelf) => {
    const queries = skipSelf ? points : others;
    const expected = queries.map((query, i) =>
      points
        .map((point, index) => ({ index, distance: squaredDistance(query, point) }))
        .filter(({ index }) => !skipSelf || index !== i)
        .sort((a, b) => a.distance - b.distance)
        .slice(0, k),
    );
    expect(nearestNeighbours(fromRows(queries), fromRows(points), k, skipSelf)).toEqual({
      k: expected[0].length,
      indices: Int32Array.from(expected.flat(), ({ index }) => index),
      distances: Float64Array.from(expected.flat(), ({ distance }) => distance),
    });
  });
  fc.assert(property, { seed: 1 });
});
