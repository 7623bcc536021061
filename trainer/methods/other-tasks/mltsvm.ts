import { plusDiagonal, selectRows } from '../../linalg/matrix.ts';
import { gram } from '../../linalg/products.ts';
import { dot, largest, range, scaled } from '../../linalg/vector.ts';
import { type Context, defineMethod } from '../common/method.ts';
import { choice, flag, positive, powers } from '../common/parameters.ts';
import { planeOf, weightsOf } from '../common/planes.ts';
import type { Problem } from '../common/problem.ts';
import { solveHingePlane } from '../hinge/hinge-plane.ts';

type LabelPlane = ReturnType<typeof solveHingePlane>;

const FLAT = 1e-10;
// The score of a label that is never on, where the fallback must not pick it either.
const FAR = -1e6;

function solveLabel(
  problem: Problem,
  label: number,
  c: number,
  lambda: number,
  warn: Context['warn'],
  start?: Float64Array,
): LabelPlane {
  const features = problem.features();
  const { data, rows, columns } = problem.targets;
  const [off, on] = [0, 1].map((flag) => range(rows).filter((i) => data[i * columns + label] === flag));
  if (on.length === 0 || off.length === 0) {
    const plane = planeOf(new Float64Array(features.columns - 1), on.length > 0 ? 0 : -Infinity);
    return { plane, multipliers: new Float64Array(off.length), objective: 0 };
  }
  const filled = (value: number) => new Float64Array(off.length).fill(value);
  const quadratic = plusDiagonal(gram(selectRows(features, on)), lambda);
  return solveHingePlane(
    { quadratic, rows: selectRows(features, off), targets: filled(-1), lower: filled(-c), upper: filled(0), start },
    warn,
  );
}

/** The decision's parameters change no plane, so planes are solved again only for another c or lambda. */
function solveLabels(problem: Problem, c: number, lambda: number, { warn, warmStart }: Context): LabelPlane[] {
  const last = warmStart.state as { c: number; lambda: number; labels: LabelPlane[] } | undefined;
  if (last?.c === c && last.lambda === lambda) return last.labels;
  const labels = Array.from(range(problem.targets.columns), (k) =>
    solveLabel(problem, k, c, lambda, warn, last?.labels[k].multipliers),
  );
  warmStart.state = { c, lambda, labels };
  return labels;
}

/**
 * Multi-label twin SVM (Chen, Shao, Li and Deng 2016). For each label by itself, with f = u'[phi(x); 1]:
 *
 *     min 1/2 sum_{rows with it} f^2 + c sum_{rows without} max(0, 1 + f) + lambda/2 |u|^2
 *
 * The scores are the signed distances f / |w|.
 */
export const mltsvm = defineMethod({
  id: 'mltsvm',
  title: 'Multi-label twin SVM',
  paper: 'Chen, Shao, Li and Deng 2016',
  task: 'multilabel',
  kernels: ['linear', 'rbf', 'poly', 'quadratic'],
  basis: 'reduced',
  parameters: {
    lambda: positive('penalty on the weights and the bias', 0.1, { tune: powers(10, -3, 3) }),
    c: positive('weight of the rows without a label', 1, { tune: powers(2, -4, 3) }),
    threshold: positive('how far from its plane a label is still on', 0.5, {
      tune: [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.85, 1],
    }),
    rule: choice('a label is on if f >= -threshold (signed), or within one band around every plane (paper)', [
      'signed',
      'paper',
    ]),
    fallback: flag('give a row with no label the nearest one', false),
  },
  fit(problem, { c, lambda, threshold, rule, fallback }, context) {
    const labels = solveLabels(problem, c, lambda, context);
    const norms = labels.map(({ plane }) => Math.sqrt(dot(weightsOf(plane), plane)));
    const isFlat = (k: number) => norms[k] < FLAT;
    const limits = norms.map((norm, k) => (isFlat(k) ? 1 : threshold / (rule === 'paper' ? largest(norms) : norm)));
    const planes = labels.map(({ plane }, k) => {
      if (!isFlat(k)) return scaled(plane, 1 / norms[k]);
      const isOn = plane[plane.length - 1] >= -threshold;
      return planeOf(new Float64Array(plane.length - 1), isOn ? 0 : fallback ? FAR : -2);
    });
    return {
      map: problem.map(),
      planes,
      decision: { type: 'bounds', limits, absolute: rule === 'paper', fallback },
      objectives: labels.map(({ objective }) => objective),
    };
  },
});
