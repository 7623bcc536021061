import { createNetwork } from '../../../runtime/model/engines/network.ts';
import { valueReader } from '../../../runtime/model/value.ts';
import { TwinedgeError } from '../../../schemas/errors.ts';
import { quote } from '../../base/messages.ts';
import { lower } from '../../fit/lower.ts';
import { targetRows } from '../../fit/space.ts';
import { columnMeans } from '../../linalg/matrix.ts';
import { applyScaler, columnStatistics, scalerOf } from '../../linalg/scaler.ts';
import { range, spread } from '../../linalg/vector.ts';
import type { TaskRules } from '../common/rules.ts';
import { runEach } from '../common/score.ts';

const MAX_BANDS = 8;
const ROWS_A_BAND = 20;
// A wild answer counts as this many times the target's variance, so that sums stay finite.
const WORST_LOSS = 1e12;

export const regress: TaskRules = {
  methods: ['lstpsvr'],
  forms: ['learned'],
  metric: { name: 'RMSE', lowerIsBetter: true, of: Math.sqrt },

  check({ targets = new Float64Array(), layout }) {
    if (targets.some((value) => value !== targets[0])) return;
    throw new TwinedgeError(
      `${quote(layout.roles.label[0])} is ${targets[0]} in every example; record other values, or check --label`,
    );
  },

  /** Bands of the target with about as many examples in each. */
  partition(dataset, examples) {
    const values = targetRows(dataset, examples).data;
    const sorted = values.toSorted();
    const bands = Math.max(2, Math.min(MAX_BANDS, Math.floor(values.length / ROWS_A_BAND)));
    const edges = Array.from(range(bands - 1), (band) => sorted[Math.floor(((band + 1) * values.length) / bands)]);
    return Int32Array.from(values, (value) => edges.findLastIndex((edge) => value >= edge) + 1);
  },

  aims({ dataset, examples }, positions) {
    const targets = targetRows(
      dataset,
      positions.map((i) => examples[i]),
    );
    const { factor } = scalerOf(columnStatistics(targets), 'standard');
    return applyScaler({ offset: columnMeans(targets), factor }, targets);
  },

  names: () => [],

  score({ dataset }, { space, solution, spec }, examples) {
    const { layers, read } = valueReader(lower(space, solution, spec.precision));
    const network = createNetwork(layers, dataset.width);
    const truth = targetRows(dataset, examples).data;
    // One unit for all folds, so that their losses can be added.
    const unit = columnStatistics(targetRows(dataset, spread(range(dataset.count), 10_000))).deviation[0] ** 2 || 1;
    const figures = new Float64Array(examples.length);
    runEach(network, dataset, examples, (at) => {
      const square = (read(network.scores[0]) - truth[at]) ** 2;
      figures[at] = Math.min(Number.isNaN(square) ? Infinity : square, WORST_LOSS * unit);
    });
    return { figures, losses: Float32Array.from(figures, (square) => square / unit) };
  },

  // The floor stands for the rounding of float32, which is all that is left of an exact fit.
  mistake: (meanLoss) => meanLoss + 1e-10,
};
