import { describe, expect, test } from 'vitest';
import { applyKernel } from '../../../trainer/linalg/kernel-rows.ts';
import { dot, scaled } from '../../../trainer/linalg/vector.ts';
import { withLinearProgram } from '../../../trainer/solvers/highs.ts';
import { solveKernelLp } from '../../../trainer/solvers/kernel-lp.ts';
import { blobs, problemOf } from '../../support/tables.ts';

/** The optimum of the program written out whole, over a, xi and b; with `fixed`, at that a. */
function wholeOptimum({ kernel, signs, costs, caps, margins, total, biasCost }, fixed?) {
  const n = signs.length;
  const all = [...signs.keys()];
  const scores =
    fixed &&
    applyKernel(
      kernel,
      fixed.map((value, j) => value * signs[j]),
    );
  return withLinearProgram(({ model, solve }) => {
    for (const [j, cost] of [...costs, ...caps, biasCost].entries()) {
      model.addVar(j === 2 * n ? -Infinity : 0, j < n ? (fixed ? 0 : caps[j]) : Infinity);
      model.changeColCost(j, cost);
    }
    if (!fixed) model.addRow(total, total, { indices: all, values: signs });
    for (const i of all) {
      const row = kernel.row(i);
      const kept = fixed ? [] : all.filter((j) => Math.abs(row[j]) > 1e-9);
      const values = [...kept.map((j) => signs[i] * signs[j] * row[j]), 1, signs[i]];
      model.addRow(margins[i] - (fixed ? signs[i] * scores[i] : 0), Infinity, {
        indices: [...kept, n + i, 2 * n],
        values,
      });
    }
    solve();
    return model.getObjectiveValue() + (fixed ? dot(costs, fixed) : 0);
  });
}

const table = blobs({ count: 90, radius: 1 });
const changed = (change) => ({ ...table, rows: table.rows.map(change) });
const first = (count) => Array.from({ length: count }, (_, i) => i);

const SHAPES = {
  'two classes'(problem, c) {
    const ones = problem.weights;
    const start = { columns: first(2), rows: first(4) };
    const signs = problem.signs();
    return {
      kernel: problem.kernelRows(),
      signs,
      costs: ones,
      caps: scaled(ones, c),
      margins: ones,
      total: 0,
      biasCost: 0,
      start,
    };
  },
  'one class'(problem) {
    const ones = problem.weights;
    const q = applyKernel(
      problem.kernelRows(),
      ones.map((_, i) => (i % 2) / 45),
    );
    const start = { columns: first(30), rows: first(30) };
    return {
      kernel: problem.kernelRows(),
      signs: ones,
      costs: q,
      caps: scaled(ones, 1 / 27.5),
      margins: q,
      total: 1,
      biasCost: 1,
      start,
    };
  },
};

describe.each(Object.keys(SHAPES))('the program of %s', (shape) => {
  test.each([
    ['rbf', table, { name: 'rbf', gamma: 0.5 }, 4],
    ['nearly equal columns and a large c', table, { name: 'rbf', gamma: 1e-3 }, 1e4],
    ['a small c', table, { name: 'rbf', gamma: 0.5 }, 0.2],
    ['a linear kernel', table, { name: 'linear' }, 100],
    ['duplicates in both classes', changed((_, i) => table.rows[i % 21]), { name: 'rbf', gamma: 0.5 }, 4],
    ['unscaled rows', changed((row) => row.map((value, j) => 50 + value * 5 ** j)), { name: 'linear' }, 1],
  ])('with %s, it reaches the optimum of the whole', async (_, rows, kernel, c) => {
    const lp = SHAPES[shape](problemOf(rows, kernel), c);
    const optimum = await wholeOptimum(lp);
    const { a, objective } = await solveKernelLp(lp);
    expect(objective / optimum).toBeCloseTo(1, 5);
    expect((await wholeOptimum(lp, a)) / optimum).toBeCloseTo(1, 5);
    expect(dot(lp.signs, a)).toBeCloseTo(lp.total, 7);
  });
});

test('columns that differ greatly in scale are solved too', async () => {
  const { rows, labels } = blobs({ count: 40, columns: 6, radius: 1, seed: 67 });
  const problem = problemOf({ rows: rows.map((row) => row.map((value, j) => value * 10 ** (3 - j))), labels });
  const lp = SHAPES['two classes'](problem, 64);
  expect((await solveKernelLp(lp)).objective / (await wholeOptimum(lp))).toBeCloseTo(1, 4);
});
