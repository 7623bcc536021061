import { type Matrix, selectRows } from '../../linalg/matrix.ts';
import { nearestNeighbours } from '../../linalg/neighbours.ts';
import { gram } from '../../linalg/products.ts';
import { numeric } from '../common/parameters.ts';
import { perProblem } from '../common/per-problem.ts';
import type { Problem } from '../common/problem.ts';

/** The search for neighbours compares every row with every other. */
export const MAX_GRAPH_ROWS = 6000;

export function graphParameters(weightPower: number) {
  const whole = true;
  return {
    k: numeric('neighbours of a row in each class', 5, { atLeast: 1, whole, tune: [2, 5, 10, 20] }),
    weight_power: numeric("a row's weight is its degree to this power", weightPower, { atLeast: 0, atMost: 2, whole }),
  };
}

/** Each row's number of edges, two rows being joined if either is among the other's k nearest. At least 1. */
function degreesOf(rows: Matrix, wanted: number): Float64Array {
  if (wanted >= rows.rows - 1) return new Float64Array(rows.rows).fill(Math.max(1, rows.rows - 1));
  const { indices, k } = nearestNeighbours(rows, rows, wanted, true);
  const degrees = new Float64Array(rows.rows).fill(k);
  for (let at = 0; at < indices.length; at++) {
    const neighbour = indices[at];
    const isMutual = indices.subarray(neighbour * k, (neighbour + 1) * k).includes(Math.floor(at / k));
    if (!isMutual) degrees[neighbour]++;
  }
  return degrees;
}

/** Those of `members`, whose rows are `points`, that are among the k nearest of some query. */
function nearestMembers(queries: Matrix, points: Matrix, members: Int32Array, k: number): Int32Array {
  if (k >= members.length) return members;
  const isNear = new Uint8Array(members.length);
  for (const j of nearestNeighbours(queries, points, k, false).indices) isNear[j] = 1;
  return members.filter((_, j) => isNear[j] === 1);
}

/**
 * For each class, the `degrees` of its rows, and the rows of each other class that its planes keep (none of its own).
 * Distances are between the inputs, whatever the kernel.
 */
export const neighbourGraph = perProblem((problem, k: number) => {
  const members = problem.members();
  const rowsByClass = members.map((each) => selectRows(problem.rows, each));
  return rowsByClass.map((rows, own) => ({
    degrees: degreesOf(rows, k),
    kept: members.map((each, other) =>
      other === own ? new Int32Array() : nearestMembers(rows, rowsByClass[other], each, k),
    ),
  }));
});

/** The sum of degree^power p p' over the rows of class `own`. */
export function degreeGram(problem: Problem, own: number, degrees: Float64Array, power: number): Matrix {
  const weights = degrees.map((degree) => degree ** power);
  return gram(selectRows(problem.features(), problem.members()[own]), weights);
}
