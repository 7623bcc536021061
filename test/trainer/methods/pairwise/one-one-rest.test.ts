import { describe, expect, test } from 'vitest';
import { Decider } from '../../../../runtime/model/decider.ts';
import { apply, applyTransposed, fromRows, toRows } from '../../../../trainer/linalg/matrix.ts';
import { gram, multiplyTransposed } from '../../../../trainer/linalg/products.ts';
import { dot, scaled, sum } from '../../../../trainer/linalg/vector.ts';
import { neighbourGraph } from '../../../../trainer/methods/pairwise/neighbour-graph.ts';
import { cholesky, solveFactored } from '../../../../trainer/solvers/cholesky.ts';
import { blobs, fitContext, maxDifference, problemOf } from '../../../support/tables.ts';
import { fitMethod, RBF } from '../fitting.ts';
import { classTotals } from './totals.ts';

const table = blobs({ count: 70, classes: 4, radius: 2 });
const linear = problemOf(table);
const curved = problemOf(table, RBF, table.rows.slice(0, 12));
const COSTS = { c1: 0.7, c2: 0.2, c3: 1.6, c4: 0.45, epsilon: 0.3, ridge: 0.1, delta: 0.1, rule: 'vote' };

const planesOf = async (id, problem, params = {}) => (await fitMethod(id, problem, { ...COSTS, ...params })).planes;
const expectSame = (ours, theirs, tolerance) =>
  expect(maxDifference(fromRows(ours).data, fromRows(theirs).data)).toBeLessThan(tolerance);
const scoresOf = (problem, planes) => toRows(multiplyTransposed(problem.features(), fromRows(planes)));

async function predictions(id, problem, params) {
  const { planes, decision } = await fitMethod(id, problem, params);
  return scoresOf(problem, planes).map((scores) => {
    const decider = new Decider(decision, problem.classCount, Float32Array.from(scores));
    decider.decide();
    return decider.winner;
  });
}

/** For each plane in order, each row's cost and target in the stated problem. */
function statedProblems({ labels, classCount }, graph?, power = 1) {
  const { c1, c2, c3, c4, epsilon } = COSTS;
  const stated = (own, rival, rivalCost, restCost, side) => {
    let seen = 0;
    return Array.from(labels, (label, i) => {
      if (label === own) return { cost: graph ? graph[own].degrees[seen++] ** power : 1, target: 0 };
      const kept = !graph || graph[own].kept[label].includes(i) ? 1 : 0;
      if (label === rival) return { cost: kept * rivalCost, target: side };
      return { cost: kept * restCost, target: side * (1 - epsilon) };
    });
  };
  const all = [];
  for (let i = 0; i < classCount; i++) {
    for (let j = i + 1; j < classCount; j++) all.push(stated(i, j, c1, c2, -1), stated(j, i, c3, c4, 1));
  }
  return all;
}

test.each([
  ['lst-ksvc', undefined],
  ['ls-kwmtsvm', neighbourGraph(curved, 5)],
])("%s: the gradient of every plane's objective, taken from the rows, vanishes", async (id, graph) => {
  const planes = await planesOf(id, curved);
  for (const [at, rows] of statedProblems(curved, graph, 2).entries()) {
    const residuals = apply(curved.features(), planes[at]).map((f, i) => rows[i].cost * (f - rows[i].target));
    expect(maxDifference(applyTransposed(curved.features(), residuals), scaled(planes[at], -0.1))).toBeLessThan(1e-9);
  }
});

test.each([
  ['twin-ksvc', undefined],
  ['kwmtsvm', neighbourGraph(curved, 5)],
])('%s: no plane has a duality gap', async (id, graph) => {
  const { planes, objectives: duals } = await fitMethod(id, curved, COSTS);
  const primals = statedProblems(curved, graph).map((rows, at) => {
    const losses = apply(curved.features(), planes[at]).map((f, i) => {
      const { cost, target } = rows[i];
      return cost * (target === 0 ? f ** 2 / 2 : Math.max(0, Math.sign(target) * (target - f)));
    });
    return sum(losses) + 0.05 * dot(planes[at], planes[at]);
  });
  expect(maxDifference(primals, duals)).toBeLessThan(1e-7);
});

test.each([
  ['lst-ksvc', 'lstsvm'],
  ['twin-ksvc', 'twsvm'],
])('on two classes %s has the planes of %s', async (id, twin) => {
  const pair = linear.against(0, 1);
  const theirs = await planesOf(twin, pair, { c2: COSTS.c3, rule: twin === 'lstsvm' ? 'raw' : undefined });
  const unit = (plane) => (twin === 'twsvm' ? scaled(plane, 1 / Math.hypot(...plane)) : plane);
  expectSame((await planesOf(id, pair)).map(unit), theirs.map(unit), 1e-8);
});

test.each([
  ['kwmtsvm', 'twin-ksvc'],
  ['ls-kwmtsvm', 'lst-ksvc'],
])('without weights and with every row a neighbour, %s is %s', async (id, plain) => {
  expectSame(await planesOf(id, linear, { k: 18, weight_power: 0 }), await planesOf(plain, linear), 1e-7);
});

describe('lst-ksvc', () => {
  test('with epsilon = 0 and c1 = c2, f1 is the plane of one class against the rest', async () => {
    const planes = await planesOf('lst-ksvc', linear, { epsilon: 0, c2: COSTS.c1 });
    const [against] = await planesOf('lstsvm', linear.against(0), { rule: 'raw' });
    expectSame([planes[0], planes[2], planes[4]], [against, against, against], 1e-12);
  });

  test('with every cost 1, sum predicts as a least squares fit to one-hot targets', async () => {
    const features = linear.features();
    const fits = linear
      .grams()
      .map((own) => solveFactored(cholesky(gram(features)), own.data.slice(-features.columns)));
    const expected = scoresOf(linear, fits).map((scores) => scores.indexOf(Math.max(...scores)));
    expect(await predictions('lst-ksvc', linear, { c2: 1, c4: 1, ridge: 1e-12, rule: 'sum' })).toEqual(expected);
  });

  test.each(['vote', 'sum'])('renaming the classes changes no prediction of %s', async (rule) => {
    const renamed = problemOf({ ...table, labels: table.labels.map((label) => 'dcba'['abcd'.indexOf(label)]) });
    const reversed = (await predictions('lst-ksvc', renamed, { rule })).map((k) => 3 - k);
    expect(reversed).toEqual(await predictions('lst-ksvc', linear, { rule }));
  });

  test('it needs only the Gram matrices', async () => {
    const summary = { classCount: 4, map: curved.map, grams: curved.grams };
    expect(await planesOf('lst-ksvc', summary)).toEqual(await planesOf('lst-ksvc', curved));
  });

  test('summing planes that ignore the rest draws a warning', async () => {
    const context = fitContext();
    await fitMethod('lst-ksvc', linear, { rule: 'sum', c2: 0 }, context);
    expect(context.warnings).toEqual([expect.stringMatching(/c2 and c4/)]);
  });
});

describe('the neighbour graph', () => {
  test('joins rows if either is near the other, and keeps only the near rows of other classes', () => {
    const line = problemOf({ rows: [[0], [1], [3], [7], [9], [10], [-20]], labels: [...'aaaabbc'] });
    const graph = neighbourGraph(line, 1);
    expect(graph.map(({ degrees }) => [...degrees])).toEqual([[1, 2, 2, 1], [1, 1], [1]]);
    expect(graph.map(({ kept }) => kept.flatMap((rows) => [...rows]))).toEqual([
      [4, 6],
      [3, 6],
      [0, 4],
    ]);
  });

  test.each([1, 4, 40])('with k = %i, degrees have an even sum and reach min(k, size - 1)', (k) => {
    for (const { degrees } of neighbourGraph(linear, k)) {
      expect(sum(degrees) % 2).toBe(0);
      expect(Math.min(...degrees)).toBeGreaterThanOrEqual(Math.min(k, degrees.length - 1));
    }
  });
});

describe.each(['lst-ksvc', 'twin-ksvc', 'kwmtsvm', 'ls-kwmtsvm'])('%s', (id) => {
  test("the sum rule stores each class's total", async () => {
    const totals = scoresOf(linear, await planesOf(id, linear)).map((outputs) => classTotals([...outputs]));
    expectSame(scoresOf(linear, await planesOf(id, linear, { rule: 'sum' })), totals, 1e-10);
  });

  test('it copes with a class of one row, duplicates, a constant column and more columns than rows', async () => {
    const { rows, labels } = blobs({ count: 6, columns: 20 });
    const lone = rows[0].map((value) => -value);
    const awkward = { rows: [...rows, ...rows, lone].map((row) => [...row, 1]), labels: [...labels, ...labels, 'c'] };
    const problem = problemOf(awkward);
    expect(await predictions(id, problem, {})).toEqual([...problem.labels]);
  });

  test('rows that tell nothing are an error with advice', async () => {
    const blank = problemOf({ rows: table.rows.map(() => [0, 0]), labels: table.labels });
    await expect(fitMethod(id, blank)).rejects.toThrow(/collapsed.*rbf/);
  });
});
