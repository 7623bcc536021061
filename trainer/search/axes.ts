import type { ParameterValue } from '../../schemas/artifact.ts';
import { DEFAULT_SHRINKAGE, SHRINKAGES } from '../compress/discriminant.ts';
import { learningOf, type ModelSpec, withLearning, withParams } from '../fit/spec.ts';
import type { Parameters, Params } from '../methods/common/parameters.ts';
import { LEARNING, type Learning, rowsSeen } from '../methods/rbf-network/train.ts';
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
  SHRINKAGES,
  (spec) => spec.shrinkage ?? DEFAULT_SHRINKAGE,
  (spec, shrinkage) => ({ ...spec, shrinkage }),
);

/** A parameter of the spec's network. */
export function learningAxis(name: keyof Learning): Axis {
  return along(
    LEARNING[name].tune as number[],
    (spec) => learningOf(spec)?.[name],
    (spec, value) => withLearning(spec, { [name]: value }),
  );
}

// Rows seen times centres, summed over the folds: about ten seconds of one core.
const LONG_DESCENT = 2e8;

/** Longer learning, while it stays affordable. */
export function effortAxis(rows: number, folds: number, width: number): Axis {
  return {
    around({ spec, centres }, steps) {
      const effort = 3 * (learningOf(spec) as Learning).effort;
      const work = folds * rowsSeen(rows, effort) * (centres + (spec.features ?? width) / 2);
      return steps === 1 && effort <= 3 && work <= LONG_DESCENT ? [withLearning(spec, { effort })] : [];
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
