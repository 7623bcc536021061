import { Decider } from '../../../runtime/model/decider.ts';
import { createNetwork } from '../../../runtime/model/engines/network.ts';
import { OnnxSession } from '../../../runtime/model/engines/onnx-session.ts';
import { ColumnEncoder, UNSEEN } from '../../../runtime/model/inputs/encoder.ts';
import { scoreRows } from '../../../runtime/model/self-test.ts';
import type { Artifact } from '../../../schemas/artifact.ts';
import { TwinedgeError } from '../../../schemas/errors.ts';
import { layerWidths } from '../../../schemas/layers.ts';
import { unpackTensor } from '../../../schemas/tensor.ts';
import { Random } from '../../base/random.ts';
import { largest } from '../../linalg/vector.ts';

const EXTRA_ROWS = 256;
const MAX_BATCH_VALUES = 1 << 22;
const RELATIVE_TOLERANCE = 1e-4;

export interface OnnxCheck {
  rows: number;
  /** The largest difference between a score from ONNX Runtime and from the plain engine. */
  difference: number;
}

/** The self-test's rows, then rows at distances from them that range from slight to that of the next row. */
function rowsToCheck({ selfTest, layers }: Artifact): Float32Array {
  const known = unpackTensor(selfTest.inputs);
  const [count, width] = selfTest.inputs.shape;
  const extra = Math.min(EXTRA_ROWS, Math.ceil(MAX_BATCH_VALUES / largest(layerWidths(layers, width))));
  const rows = new Float32Array((count + extra) * width);
  const random = new Random(1);
  rows.set(known);
  for (let at = known.length; at < rows.length; ) {
    const [own, other] = [random.below(count) * width, random.below(count) * width];
    const step = random.next() ** 2;
    for (let i = 0; i < width; i++) {
      const spread = known[other + i] - known[own + i] || 0.01 * known[own + i];
      rows[at++] = known[own + i] + step * spread * random.normal();
    }
  }
  return rows;
}

/** Raw rows for the graph, with known and unseen categories and gaps. `rows` become what those encode to. */
function rawRowsFor(encoder: ColumnEncoder, rows: Float32Array): Float32Array {
  const { width, sizes, fills } = encoder;
  const count = rows.length / width;
  const raw = new Float32Array(count * sizes.length);
  const random = new Random(1);
  for (let at = 0; at < count; at++) {
    const features = rows.subarray(at * width, (at + 1) * width);
    const row = raw.subarray(at * sizes.length, (at + 1) * sizes.length);
    encoder.decode(features, row);
    for (let i = 0; i < row.length; i++) {
      if (sizes[i] > 0) row[i] = UNSEEN + random.below(sizes[i] + 1);
      if (!Number.isNaN(fills[i]) && random.below(4) === 0) row[i] = Number.NaN;
    }
    encoder.encode(row, features);
  }
  return raw;
}

function runOnce(file: Uint8Array, rows: Float32Array, width: number) {
  const session = new OnnxSession(file);
  try {
    return session.run(rows, width);
  } finally {
    session.dispose();
  }
}

function mismatch(what: string, actual: unknown, expected: unknown): TwinedgeError {
  return new TwinedgeError(
    `the export failed its check, so nothing was written: ONNX Runtime gives the ${what} ${actual} instead of ` +
      `${expected}; keep to the model file, or train it again with --scale standard`,
  );
}

/** Throws unless ONNX Runtime gives the plain engine's scores, and the answers that follow from its own scores. */
export function checkOnnx(file: Uint8Array, artifact: Artifact): OnnxCheck {
  const { layers, decision, classes, selfTest, inputs, columns, stream } = artifact;
  const width = selfTest.inputs.shape[1];
  const rows = rowsToCheck(artifact);
  const [scores, answers] =
    columns && !stream
      ? runOnce(file, rawRowsFor(new ColumnEncoder(inputs.length, columns), rows), inputs.length)
      : runOnce(file, rows, width);
  const network = createNetwork(layers, width, 'plain');
  const expectedScores = scoreRows(network, rows);
  const size = network.scores.length;
  const actual = new Float32Array(size);
  const decider = new Decider(decision, classes.length, actual);
  const check = { rows: 0, difference: 0 };
  for (let row = 0; row < rows.length / width; row++) {
    const expected = expectedScores.subarray(row * size, (row + 1) * size);
    if (!expected.every(Number.isFinite)) continue;
    actual.set(scores.subarray(row * size, (row + 1) * size));
    const tolerance = Math.max(selfTest.tolerance, RELATIVE_TOLERANCE * largest(expected.map(Math.abs)));
    for (let k = 0; k < size; k++) {
      const difference = Math.abs(actual[k] - expected[k]);
      if (!(difference <= tolerance)) throw mismatch('score', actual[k], expected[k]);
      check.difference = Math.max(check.difference, difference);
    }
    decider.decide();
    const due = decision.type === 'value' ? [actual[0]] : decision.type === 'bounds' ? decider.on : [decider.winner];
    const given = Array.from(due, (_, k) => Math.fround(Number(answers[row * due.length + k])));
    if (given.some((answer, k) => answer !== due[k])) throw mismatch('answer', given, due);
    check.rows++;
  }
  return check;
}
