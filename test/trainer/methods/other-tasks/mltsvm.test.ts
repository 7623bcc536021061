import { expect, test } from 'vitest';
import { Decider } from '../../../../runtime/model/decider.ts';
import { toRows } from '../../../../trainer/linalg/matrix.ts';
import { dot, scaled, sum } from '../../../../trainer/linalg/vector.ts';
import { maxDifference } from '../../../support/tables.ts';
import { labelSets, taskProblemOf } from '../../../support/task-tables.ts';
import { fitMethod, LINEAR, RBF } from '../fitting.ts';

const table = labelSets({ count: 50 });

function answers({ planes, decision }, problem) {
  return toRows(problem.features()).map((row) => {
    const decider = new Decider(
      decision,
      planes.length,
      Float32Array.from(planes, (plane) => dot(row, plane)),
    );
    decider.decide();
    return [...decider.on];
  });
}

test.each([LINEAR, RBF])('the primal value of each plane equals its dual value, $name', async (kernel) => {
  const problem = taskProblemOf(table, kernel);
  const [c, lambda, threshold] = [2, 0.25, 0.5];
  const { planes, decision, objectives } = await fitMethod('mltsvm', problem, { c, lambda, threshold });
  for (const [k, flags] of Object.values(table.targets).entries()) {
    const u = scaled(planes[k], threshold / decision.limits[k]);
    const losses = toRows(problem.features()).map((row, i) =>
      flags[i] ? dot(row, u) ** 2 / 2 : c * Math.max(0, 1 + dot(row, u)),
    );
    expect(sum(losses) + (lambda / 2) * dot(u, u)).toBeCloseTo(objectives[k], 6);
  }
});

test("another label's column leaves a plane as it is", async () => {
  const changed = { ...table, targets: { ...table.targets, y_loud: table.targets.y_hot } };
  const [before, after] = await Promise.all([table, changed].map((each) => fitMethod('mltsvm', taskProblemOf(each))));
  expect(after.planes[1]).toEqual(before.planes[1]);
  expect(maxDifference(after.planes[2], before.planes[0])).toBe(0);
});

test.each(['signed', 'paper'])(
  '%s: the fallback leaves no row empty, and a higher threshold only adds',
  async (rule) => {
    const problem = taskProblemOf(table);
    const answersAt = async (params) => answers(await fitMethod('mltsvm', problem, { rule, ...params }), problem);
    const [low, high] = [await answersAt({ threshold: 0.3 }), await answersAt({ threshold: 0.8 })];
    expect(low.map(sum)).toContain(0);
    expect((await answersAt({ threshold: 0.3, fallback: true })).map(sum)).not.toContain(0);
    expect(low.flat().every((on, at) => on <= high.flat()[at])).toBe(true);
    expect(sum(high.flat())).toBeGreaterThan(sum(low.flat()));
  },
);

test.each([
  [0, 'signed', true],
  [0, 'paper', true],
  [0, 'signed', false],
  [1, 'paper', false],
])('a label that is always %i stays so (%s, fallback %s)', async (flag, rule, fallback) => {
  const problem = taskProblemOf({ ...table, targets: { fixed: table.rows.map(() => flag), ...table.targets } }, RBF);
  const solution = await fitMethod('mltsvm', problem, { rule, fallback });
  expect(new Set(answers(solution, problem).map(([on]) => on))).toEqual(new Set([flag]));
});
