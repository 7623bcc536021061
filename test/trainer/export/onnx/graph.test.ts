import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Decider } from '../../../../runtime/model/decider.ts';
import { createNetwork } from '../../../../runtime/model/engines/network.ts';
import { OnnxSession } from '../../../../runtime/model/engines/onnx-session.ts';
import { scoreRows } from '../../../../runtime/model/self-test.ts';
import { scoreCount } from '../../../../schemas/decision.ts';
import { packTensor } from '../../../../schemas/tensor.ts';
import { Random } from '../../../../trainer/base/random.ts';
import { maxDifference } from '../../../support/tables.ts';
import { everyDecision, graphFile, identity, normals, randomCase } from './cases.ts';

/** The scores must be the plain engine's, and the answers exactly those that follow from them. */
function expectAgreement(model, rows: Float32Array) {
  const { layers, inputs, decision = { type: 'argmax' }, classes = 2 } = model;
  const session = new OnnxSession(graphFile(model));
  const [scores, answers] = session.run(rows, inputs);
  session.dispose();
  const network = createNetwork(layers, inputs, 'plain');
  const expected = scoreRows(network, rows);
  expect(maxDifference(scores, expected)).toBeLessThanOrEqual(1e-6 * Math.max(...expected.map(Math.abs)));
  const decider = new Decider(decision, classes, network.scores);
  const due = [];
  for (let at = 0; at < scores.length; at += network.scores.length) {
    network.scores.set(scores.subarray(at, at + network.scores.length));
    decider.decide();
    due.push(...({ value: network.scores, bounds: decider.on }[decision.type] ?? [decider.winner]));
  }
  expect(Array.from(answers, (answer) => Math.fround(Number(answer)))).toEqual(due);
  return expected;
}

test('random layers and decisions agree with the plain engine, at any batch size', () => {
  const agrees = (seed: number) => {
    const random = new Random(seed);
    const model = randomCase(random);
    expectAgreement(model, normals(model.inputs * (1 + random.below(20)), random));
  };
  fc.assert(fc.property(fc.noShrink(fc.nat()), agrees), { seed: 5, numRuns: 80 });
});

test.each([2, 4])('every decision among %i classes breaks ties as the runtime does', (classes) => {
  const random = new Random(classes);
  for (const decision of everyDecision(classes)) {
    const inputs = scoreCount(decision, classes);
    const rows = new Float32Array(300 * inputs).map(() => [-2, -1, -0.1, -0, 0, 0.1, 1, 2][random.below(8)]);
    expectAgreement({ layers: [identity(inputs)], inputs, decision, classes }, rows);
  }
});

test('groups of one value, and a ratio over zero', () => {
  const groups = ['ratio', 'abs', 'sum', 'square'].map((reduction) => [reduction, 1, -1]);
  const layers = [{ type: 'group', groups: [...groups, ['ratio', 2, 1]] }];
  expectAgreement({ layers, inputs: 6 }, Float32Array.of(1e-12, -2, -3, 4, 5e-12, 0));
});

test.each([
  ['far from the origin', 1, () => 1e6],
  ['far from the origin under a large gamma', 1e4, () => 3e4],
  ['far from each other', 1, (centre) => (centre % 2) * 3e3],
  ['very far from each other', 1e4, (centre) => (centre % 2) * 5e4],
  ['spread over a column of times', 1, (centre, column) => (column === 1 ? 1.7e9 + 1e7 * centre : 0)],
])('distances do not cancel with centres %s', (_, gamma, offset) => {
  const random = new Random(1);
  const near = (value: number) => value + (0.5 * random.normal()) / Math.sqrt(gamma);
  const centres = new Float32Array(24).map((_, at) => near(offset(Math.floor(at / 3), at % 3)));
  const layer = { type: 'kernel', function: { name: 'rbf', gamma }, centres: packTensor(centres, [8, 3]) };
  const values = expectAgreement({ layers: [layer], inputs: 3 }, centres.map(near));
  expect(values.filter((value) => value > 0.05 && value < 0.99).length).toBeGreaterThan(4);
});

test('an input that overflows in scaling is far from every centre', () => {
  const scale = { ...identity(1), factor: packTensor([100], [1]) };
  const kernel = { type: 'kernel', function: { name: 'rbf', gamma: 1 }, centres: packTensor([-1, 1], [2, 1]) };
  expectAgreement({ layers: [scale, kernel], inputs: 1 }, Float32Array.of(3e38, -3e38, 0));
});
