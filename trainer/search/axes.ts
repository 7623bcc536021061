import type { ParameterValue } from '../../schemas/artifact.ts';
import { DEFAULT_SHRINKAGE } from '../fit/preparation.ts';
import { type ModelSpec, withParams } from '../fit/spec.ts';
import type { Parameters, Params } from '../methods/common/parameters.ts';
import { type Learning, rowsStudied } from '../methods/rbf-network/learn.ts';
import type { Candidate } from './candidate.ts';

/** One thing to tune. */
export interface Axis {
  /** The specs `steps` away from a candidate. */
  around(candidate: Candidate, steps: 1 | 2): ModelSpec[];
  /** Its steps change the file's size, so they are judged by `choose` rather than by loss alone. */
  resizes?: boolean;
}

/** Along a list of ascending numbers, or among words. */
function along<Value extends ParameterValue>(
  values: readonly Value[],
  read: (spec: ModelSpec) => ParameterValue | undefined,
  write: (spec: ModelSpec, value: Value) => ModelSpec,
): Axis {
  return {
    around({ spec }, steps) {
      const current = read(spec);
      const others = values.filter((value) => value !== current);
      if (typeof current !== 'number') return steps === 1 ? others.map((value) => write(spec, value)) : [];
      const below = others.filter((value) => (value as number) < current).at(-steps);
      const above = others.filter((value) => (value as number) > current)[steps - 1];
      return [below, above].flatMap((value) => (value === undefined ? [] : [write(spec, value)]));
    },
  };
}

/** An axis for each parameter that declares values to try and that the user did not fix. */
export function parameterAxes(declared: Parameters, fixed: Params): Axis[] {
  const free = Object.keys(declared).filter((name) => fixed[name] === undefined);
  return free.flatMap((name) => {
    const { tune, follows, default: initial } = declared[name];
    if (!tune || follows) return [];
    const moved = [name, ...free.filter((other) => declared[other].follows === name)];
    const write = (spec: ModelSpec, value: ParameterValue) =>
      withParams(spec, Object.fromEntries(moved.map((each) => [each, value])));
    // A rule or a way to split classes can change how many planes are stored.
    return [{ ...along(tune, ({ params }) => params[name] ?? initial, write), resizes: typeof tune[0] === 'string' }];
  });
}

export const sharpnessAxis = along(
  [0.01, 0.03, 0.1, 0.25, 0.5, 1, 2, 4, 8, 20, 50, 150],
  (spec) => spec.sharpness ?? 1,
  (spec, sharpness) => ({ ...spec, sharpness }),
);

export const shrinkageAxis = along(
  [0.0003, 0.003, 0.02, DEFAULT_SHRINKAGE, 0.4, 1.5],
  (spec) => spec.shrinkage ?? DEFAULT_SHRINKAGE,
  (spec, shrinkage) => ({ ...spec, shrinkage }),
);

const withLearning = (spec: ModelSpec, change: Partial<Learning>): ModelSpec => ({
  ...spec,
  learning: { ...(spec.learning as Learning), ...change },
});

export const noiseAxis = along(
  [0, 0.03, 0.1, 0.2, 0.4, 0.8, 1.5],
  (spec) => spec.learning?.noise,
  (spec, noise) => withLearning(spec, { noise }),
);

/** Wide kernels reach outlying rows, from which narrow ones get no gradient. */
export const startSharpnessAxis = along(
  [0.06, 0.25, 1],
  (spec) => spec.learning?.sharpness,
  (spec, sharpness) => withLearning(spec, { sharpness }),
);

/** The method's own planes on the learned centres, against the learned weights. */
export const lastLayerAxis: Axis = {
  around: ({ spec }, steps) => (steps === 1 && spec.learning?.weights ? [withLearning(spec, { weights: false })] : []),
};

// Rows studied times centres, summed over the folds: about ten seconds of one core.
const LONG_LESSON = 2e8;

/** Longer learning, while it stays affordable. */
export function effortAxis(rows: number, folds: number, width: number): Axis {
  return {
    around({ spec, centres }, steps) {
      const effort = 3 * (spec.learning as Learning).effort;
      const work = folds * rowsStudied(rows, effort) * (centres + (spec.features ?? width) / 2);
      return steps === 1 && effort <= 3 && work <= LONG_LESSON ? [withLearning(spec, { effort })] : [];
    },
  };
}

// A budget that holds no more centres than this is filled at once, and given back later if they are not needed.
const FEW_CENTRES = 160;

/** Twice the centres, or as many as fit. */
export function moreCentresAxis(most: number): Axis {
  return {
    resizes: true,
    around({ spec, centres, spareCentres }, steps) {
      const room = Math.min(most, centres + spareCentres);
      const more = room < Math.max(2.8 * centres, FEW_CENTRES) ? room : 2 * centres;
      const canGrow = more > 1.1 * centres && centres >= Number(spec.params.centres ?? Infinity);
      return steps === 1 && canGrow ? [withParams(spec, { centres: more })] : [];
    },
  };
}

export const fewerCentresAxis: Axis = {
  resizes: true,
  around: ({ spec, centres }, steps) =>
    steps === 1 && centres >= 8 ? [withParams(spec, { centres: centres >> 1 })] : [],
};

/** Half the features. */
export function featuresAxis(width: number): Axis {
  return {
    resizes: true,
    around({ spec }, steps) {
      const features = spec.features ?? width;
      return steps === 1 && features >= 4 ? [{ ...spec, features: Math.ceil(features / 2) }] : [];
    },
  };
}

export const precisionAxis: Axis = {
  resizes: true,
  around: ({ spec }, steps) => (steps === 1 && spec.precision === 'f16' ? [{ ...spec, precision: 'f32' }] : []),
};
