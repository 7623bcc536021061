import { expect, test } from 'vitest';
import { Random } from '../../../../trainer/base/random.ts';
import { apply, applyTransposed, combine, fromRows, toRows, transpose } from '../../../../trainer/linalg/matrix.ts';
import { dot, range, squaredDistance, sum } from '../../../../trainer/linalg/vector.ts';
import { RbfDescent } from '../../../../trainer/methods/rbf-network/descent.ts';
import { maxDifference, randomMatrix } from '../../../support/tables.ts';

function lossOf(model, { rows, targets, weights, loss }): number {
  const each = toRows(rows).map((row, i) => {
    const point = applyTransposed(model.projection, row);
    const values = Float64Array.from(toRows(model.centres), (centre) => Math.exp(-squaredDistance(point, centre)));
    const scores = apply(transpose(model.weights), values).map((score, k) => score + model.bias.data[k]);
    const target = toRows(targets)[i];
    if (loss === 'squares') return (weights[i] * squaredDistance(scores, target)) / 2;
    return weights[i] * (Math.log(sum(scores.map(Math.exp))) - dot(scores, target));
  });
  return sum(each);
}

test.each(['softmax', 'squares'])('the gradient of the %s loss matches finite differences', (loss) => {
  const random = new Random(1);
  const matrix = (rows, columns, size) => combine([size, randomMatrix(rows, columns, random)]);
  const model = {
    projection: matrix(5, 3, 0.3),
    centres: matrix(6, 3, 0.5),
    weights: matrix(6, 3, 1),
    bias: matrix(1, 3, 1),
  };
  const targets = fromRows(Array.from(range(16), (i) => [0, 1, 2].map((k) => (k === i % 3 ? 1 : 0))));
  const weights = Float64Array.from(range(16), () => 0.5 + random.next());
  const trainingSet = { rows: matrix(16, 5, 1), targets, weights, loss, noise: 0 };
  const descent = new RbfDescent(model, trainingSet, 8, random);
  descent.findGradient(range(16));
  const shares = [descent.read(0), descent.read(1)];

  for (const [part, factor] of Object.entries({ projection: 2, centres: 2, weights: 1, bias: 1 })) {
    const { data } = model[part];
    const numeric = data.map((value, at) => {
      const [up, down] = [1e-5, -1e-5].map((step) => {
        data[at] = value + step;
        return lossOf(model, trainingSet);
      });
      data[at] = value;
      return (up - down) / 2e-5;
    });
    expect(maxDifference(combine(...shares.map((gradient) => [factor, gradient[part]])).data, numeric)).toBeLessThan(
      1e-4,
    );
  }
});
