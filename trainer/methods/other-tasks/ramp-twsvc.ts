import { MAX_CLASSES } from '../../../schemas/artifact.ts';
import { TwinedgeError, UsageError } from '../../../schemas/errors.ts';
import type { Matrix } from '../../linalg/matrix.ts';
import { dot, range, sum } from '../../linalg/vector.ts';
import { defineMethod } from '../common/method.ts';
import { choice, numeric, positive, powers } from '../common/parameters.ts';
import { weightsOf } from '../common/planes.ts';
import { RampPlane, rampRows } from './ramp-plane.ts';
import { planesPartition, wardPartition } from './starts.ts';

/** The first partition, numbered in order of appearance. */
export function startingLabels(rows: Matrix, k: number, init: 'ward' | 'planes', neighbours?: number): Int32Array {
  if (k > rows.rows) throw new TwinedgeError(`${rows.rows} examples cannot form ${k} clusters; lower k`);
  if (init === 'planes' && neighbours !== undefined && neighbours <= rows.columns) {
    throw new UsageError(
      `a plane among ${rows.columns} features needs more rows; give neighbours=${rows.columns + 1} or more`,
    );
  }
  const keys =
    init === 'ward' ? wardPartition(rows, k) : planesPartition(rows, k, neighbours ?? Math.max(10, 2 * rows.columns));
  const found = [...new Set(keys)];
  if (found.length === k) return keys.map((key) => found.indexOf(key));
  const mend = init === 'ward' ? 'there are no more different examples, so lower k' : 'lower k, or use init=ward';
  throw new TwinedgeError(`the ${init} start found only ${found.length} of ${k} clusters; ${mend}`);
}

function nearestPlanes(planes: RampPlane[]): Int32Array {
  const labels = new Int32Array(planes[0].values.length);
  for (const [k, { values }] of planes.entries()) {
    for (let i = 0; i < labels.length; i++)
      if (Math.abs(values[i]) < Math.abs(planes[labels[i]].values[i])) labels[i] = k;
  }
  return labels;
}

const cap = (about: string) => numeric(about, 50, { atLeast: 1, whole: true });

/**
 * Ramp-based twin support vector clustering (Wang, Chen, Shao and Li 2019). In turn, each row joins the plane with the
 * least |f|, and each cluster's plane f = u'[phi(x); 1] lowers
 *
 *     1/2 |u|^2 + c1 sum_own clip(|f| - 1 + delta, 0, 1 - s) + c2 sum_others (2 + 2 delta - clip(|f| + s, 0, 1 + delta + s))
 */
export const rampTwsvc = defineMethod({
  id: 'ramp-twsvc',
  title: 'Ramp-based twin support vector clustering',
  paper: 'Wang, Chen, Shao and Li 2019',
  task: 'cluster',
  kernels: ['linear', 'rbf', 'poly'],
  basis: 'reduced',
  // Ward's start holds a cost for every pair of rows.
  maxRows: 2000,
  parameters: {
    init: choice('the first partition: round clusters (ward) or flat ones (planes)', ['ward', 'planes'], {
      tune: ['ward', 'planes'],
    }),
    k: numeric('the number of clusters; it must be given', undefined, { atLeast: 2, atMost: MAX_CLASSES, whole: true }),
    c1: positive("weight of a cluster's own rows", 1, { tune: powers(4, -2, 1) }),
    c2: positive('weight of the other rows', 1, { follows: 'c1' }),
    delta: numeric('own rows are free within 1 - delta, and others should be beyond 1 + delta', 0.3, {
      atLeast: 0,
      below: 1,
    }),
    s: numeric('sets where the losses flatten', -0.2, { above: -1, atMost: 0 }),
    neighbours: numeric(
      'rows to each local plane of init=planes; if absent, twice the features and at least 10',
      undefined,
      { atLeast: 2, whole: true },
    ),
    max_inner: cap('the most solves for one plane in a round'),
    max_outer: cap('the most rounds'),
  },
  fit(problem, { k, init, neighbours, max_inner, max_outer, ...ramps }, { warn }) {
    if (k === undefined) throw new UsageError('ramp-twsvc needs the number of clusters, such as --param k=3');
    let labels = startingLabels(problem.rows, k, init, neighbours);
    const ownOf = (cluster: number) => labels.map((label) => (label === cluster ? 1 : 0));
    const rows = rampRows(problem.features());
    const planes = Array.from(range(k), (cluster) => new RampPlane(rows, ramps, ownOf(cluster)));
    const objectives = () => planes.map((plane, cluster) => plane.objective(ownOf(cluster)));
    const history = [sum(objectives())];
    let [hasMoved, isSettled] = [true, true];
    for (let round = 0; round < max_outer && hasMoved; round++) {
      const settled = planes.map(
        (plane, cluster) => !labels.includes(cluster) || plane.improve(ownOf(cluster), max_inner, warn),
      );
      const next = nearestPlanes(planes);
      [hasMoved, isSettled] = [next.some((label, i) => label !== labels[i]), settled.every(Boolean)];
      labels = next;
      history.push(sum(objectives()));
    }
    if (hasMoved || !isSettled) warn(`the clusters had not settled; raise ${hasMoved ? 'max_outer' : 'max_inner'}`);

    const used = new Set(labels).size;
    const advice = 'raise c1 and c2, or try the other init or another kernel';
    if (used === 1) throw new TwinedgeError(`every example fell into one cluster; ${advice}`);
    if (used < k) warn(`only ${used} of the ${k} clusters have examples; lower k, ${advice}`);
    else if (planes.some(({ plane }) => dot(weightsOf(plane), plane) < 1e-12))
      warn(`a cluster's plane collapsed (w = 0); ${advice}`);
    return {
      map: problem.map(),
      planes: planes.map(({ plane }) => plane),
      decision: { type: 'argmin', absolute: true },
      objectives: objectives(),
      history,
    };
  },
});
