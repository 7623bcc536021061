import { TwinedgeError } from '../../../schemas/errors.ts';
import { Random } from '../../base/random.ts';
import { kmeans } from '../../compress/kmeans.ts';
import { rawRows, scaledSpace } from '../../fit/space.ts';
import { nearestFinder } from '../../linalg/kernel.ts';
import { rowOf, selectRows } from '../../linalg/matrix.ts';
import { applyScaler, columnStatistics, scalerOf } from '../../linalg/scaler.ts';
import { positionsByLabel, range, spread } from '../../linalg/vector.ts';
import type { TaskRules } from '../common/rules.ts';
import { decideEach } from '../common/score.ts';
import { logDensity } from './density.ts';

const PARTS = 8;
// Enough training rows to tell each cluster's shape.
const SHAPE_ROWS = 2000;

export const cluster: TaskRules = {
  methods: ['ramp-twsvc'],
  required: { k: 'the number of clusters, such as --param k=3' },
  forms: [],
  metric: { name: 'likelihood gain', of: (mean) => mean },
  check() {},

  /** With no labels, k-means says which examples are alike. */
  partition(dataset, examples) {
    const { rows } = scaledSpace(rawRows(dataset, examples), 'standard');
    return nearestFinder(rows)(kmeans(rows, range(rows.rows), PARTS, new Random(1))).owners;
  },

  names: (_, { planes }) => planes.map((_, k) => `${k}`),

  /**
   * How much better a row is described by its cluster's share, mean and covariance than by those of all rows, as a log
   * likelihood. Unlike a distance to the mean, that is fair to round and flat clusters alike. It reads every feature,
   * whatever the model kept.
   */
  score({ dataset, examples: training }, fit, examples) {
    const count = fit.solution.planes.length;
    const assign = (some: Int32Array) => {
      const clusters = new Int32Array(some.length);
      decideEach(dataset, fit, count, some, (at, { winner }) => {
        clusters[at] = winner;
      });
      return clusters;
    };
    const seen = spread(training, Math.max(SHAPE_ROWS, 20 * count));
    const members = positionsByLabel(assign(seen), count);
    if (members.some((own) => own.length === 0)) throw new TwinedgeError('a cluster came out empty');

    const raw = rawRows(dataset, seen);
    const scaler = scalerOf(columnStatistics(raw), 'standard');
    const rows = applyScaler(scaler, raw);
    const held = applyScaler(scaler, rawRows(dataset, examples));
    const whole = logDensity(rows);
    const densities = members.map((own) => logDensity(selectRows(rows, own)));
    const figures = Float64Array.from(assign(examples), (k, at) => {
      const row = rowOf(held, at);
      return Math.log(members[k].length / rows.rows) + densities[k](row) - whole(row);
    });
    return { figures, losses: Float32Array.from(figures, (gain) => -gain) };
  },

  mistake: () => 1,
};
