import { DEFAULT_SHRINKAGE, MAX_DIMENSIONS } from '../compress/discriminant.ts';
import { learningOf, type ModelSpec, withLearning, withParams } from '../fit/spec.ts';
import type { Learning } from '../methods/rbf-network/train.ts';
import { findMethod, parametersOf } from '../methods/registry.ts';
import { rulesOf } from '../tasks/registry.ts';
import type { Job } from '../workers/job.ts';
import * as axes from './axes.ts';
import type { Settings } from './settings.ts';

/** A kind of model to tune: where to start, and what to tune in each stage of the search. */
export interface SearchPlan {
  start: ModelSpec;
  stages: [scout: axes.Axis[], tune: axes.Axis[], size: axes.Axis[]];
  /**
   * A costly plan sits out the first stage or all of them, and then starts from what the others have reached, best
   * first. It drops out if they offer no start.
   */
  late?: { after: 'first' | 'last'; startFrom(reached: ModelSpec[]): ModelSpec | undefined };
}

type Form = 'plain' | 'projected' | 'learned';

// Wider data is pruned to this before anything is tried, since most steps cost the square or cube of the width.
const MAX_FEATURES = 1024;
const START_CENTRES = 96;
// Without a budget a model still stays compact.
const MAX_CENTRES = { free: 512, budgeted: 1024 };
// Rows times classes that `auto` gives a linear program, which is solved for each class many times over.
const AUTO_LP_WORK = 3000;

function formsOf(spec: ModelSpec, { basis }: Settings, { dataset }: Job): Form[] {
  if (basis === 'first' || findMethod(spec.method).keepsColumns) return ['plain'];
  if (basis === 'learned') return ['learned'];
  const classCount = dataset.classes.length;
  const { forms } = rulesOf(dataset);
  const projects = forms.includes('projected') && classCount > 2 && dataset.width > 2 * classCount;
  const learns = forms.includes('learned') && basis === 'auto' && spec.kernel === 'rbf';
  return ['plain', ...(projects ? ['projected' as const] : []), ...(learns ? ['learned' as const] : [])];
}

/** A parameter that chooses among words starts from the first that it tunes, which need not be the paper's. */
function withFirstChoices(spec: ModelSpec): ModelSpec {
  const declared = Object.entries(findMethod(spec.method).parameters);
  const firsts = declared.flatMap(([name, { tune }]) => (typeof tune?.[0] === 'string' ? [[name, tune[0]]] : []));
  return { ...spec, params: { ...Object.fromEntries(firsts), ...spec.params } };
}

const learnsItself = ({ method }: ModelSpec) => findMethod(method).basis === 'learned';

export function untunedSpec({ specs, basis }: Settings): ModelSpec {
  return basis === 'learned' ? withLearning(specs.find(learnsItself) ?? specs[0], {}) : specs[0];
}

/**
 * Whether a sample of many examples will do in memory, and how many of the first it must then have. It does if each
 * method reads all examples in passing, or takes only a sample itself.
 */
export function leadingInSample(settings: Settings): number | undefined {
  const { specs, tune, basis } = settings;
  const learns = ({ kernel }: ModelSpec) => basis === 'learned' || (tune && basis === 'auto' && kernel === 'rbf');
  const needs = (tune ? specs : [untunedSpec(settings)]).map((spec) => {
    const { streams, maxRows, basis: own } = findMethod(spec.method);
    if (!streams && (!maxRows || learns(spec))) return Infinity;
    const hasCentres = own === 'reduced' && (spec.kernel === 'rbf' || spec.kernel === 'poly');
    return basis === 'first' && hasCentres ? Number(spec.params.centres ?? maxRows ?? Infinity) : 0;
  });
  const most = Math.max(...needs);
  return most < Infinity ? most : undefined;
}

/** One feature, and one centre if there must be any. */
export function smallestSpec(settings: Settings): ModelSpec {
  const { specs, tune, budget } = settings;
  const linear = tune && specs.find(({ kernel }) => kernel === 'linear');
  const base = linear ? withFirstChoices(linear) : untunedSpec(settings);
  const hasCentres = parametersOf(findMethod(base.method), [base.kernel]).centres !== undefined;
  return {
    ...withParams(base, hasCentres && !budget.fixed.centres ? { centres: 1 } : {}),
    features: findMethod(base.method).keepsColumns ? undefined : 1,
    precision: budget.fixed.precision ? base.precision : 'f16',
    noveltyBytes: 0,
    smallest: true,
  };
}

function planOf(base: ModelSpec, form: Form, settings: Settings, { dataset, folds, budget }: Job): SearchPlan {
  const method = findMethod(base.method);
  const declared = parametersOf(method, [base.kernel]);
  const classCount = dataset.classes.length;
  if (classCount === 2) delete declared.multiclass;
  const rows = folds[0].train.length;
  const isPlain = settings.basis === 'first';
  const tunesGamma = declared.gamma !== undefined && base.params.gamma === undefined;
  const tunesCentres = declared.centres !== undefined && !budget.fixed.centres && !isPlain;

  let start: ModelSpec = { ...withFirstChoices(base), precision: budget.fixed.precision ? base.precision : 'f16' };
  if (dataset.width > MAX_FEATURES && !method.keepsColumns) start.features = MAX_FEATURES;
  if (tunesGamma) start.sharpness = 1;
  if (form === 'projected') start.shrinkage = DEFAULT_SHRINKAGE;
  if (form === 'learned') start = withLearning(start, {});
  if (tunesCentres && !method.parameters.centres) {
    const centres = form === 'plain' ? Math.max(START_CENTRES, 2 * classCount) : Math.max(16, 2 * classCount);
    start = withParams(start, { centres: Math.min(centres, rows) });
  }

  const only = (condition: boolean, ...list: axes.Axis[]) => (condition ? list : []);
  const isNetwork = learnsItself(base);
  const own = only(!isNetwork, ...only(tunesGamma, axes.sharpnessAxis), ...axes.parameterAxes(declared, base.params));
  const isWide = dataset.width > MAX_DIMENSIONS;
  const learning = (name: keyof Learning, axis = axes.learningAxis(name)) =>
    only(form === 'learned' && !(isNetwork && name in base.params), axis);
  const space = [
    ...learning('noise'),
    ...only(isWide, ...learning('shrinkage')),
    ...only(form === 'projected', axes.shrinkageAxis),
  ];
  const mostCentres = Math.min(rows, budget.bytes < Infinity ? MAX_CENTRES.budgeted : MAX_CENTRES.free);
  // A model is made as good as it can be before anything is given back, or a loss could not be seen.
  const size = [
    ...only(tunesCentres, axes.moreCentresAxis(mostCentres)),
    ...learning('effort', axes.effortAxis(rows, folds.length, dataset.width)),
    ...only(!budget.fixed.precision && !isNetwork, axes.precisionAxis),
    ...only(tunesCentres, axes.fewerCentresAxis),
    ...only(!isPlain && !method.keepsColumns, axes.featuresAxis(dataset.width)),
  ];
  // The first parameter that a method declares matters most.
  const chief = tunesGamma ? 2 : 1;
  const scout = [...space, ...own.slice(0, chief)];
  const rest = [...only(tunesGamma, ...learning('sharpness')), ...own.slice(chief)];
  // On wide data, learning is slow and seldom beats the plain projection that it starts from.
  const waits = form === 'learned' && isWide && settings.basis === 'auto';
  return { start, stages: [scout, [...rest, ...scout], size], late: waits ? afterScouts(start) : undefined };
}

/** Joins after the scouts, in the space and at the kernel width of the best that has its kernel and no network. */
function afterScouts(start: ModelSpec): SearchPlan['late'] {
  const startFrom = (reached: ModelSpec[]) => {
    const guide = reached.find((spec) => spec.kernel === start.kernel && !learningOf(spec));
    if (!guide) return start;
    const { shrinkage, sharpness } = guide;
    if (!learningOf(start)) return { ...start, shrinkage, sharpness };
    return withLearning({ ...start, sharpness }, shrinkage === undefined ? {} : { shrinkage });
  };
  return { after: 'first', startFrom };
}

/** A costly method tunes only its chief parameter, on a sample, and gives back centres. */
function sampledPlans(spec: ModelSpec, settings: Settings, job: Job): SearchPlan[] {
  const classCount = job.dataset.classes.length;
  const sample = Math.round(AUTO_LP_WORK / Math.max(2, classCount / 2));
  // With too few rows of each class it could not compete.
  if (settings.basis === 'learned' || sample < Math.min(20 * classCount, job.folds[0].train.length)) return [];
  const { start, stages } = planOf({ ...spec, sample }, 'plain', settings, job);
  const chief = axes.parameterAxes(findMethod(spec.method).parameters, spec.params).slice(0, 1);
  const fewer = stages[2].filter((axis) => axis === axes.fewerCentresAxis);
  return [{ start, stages: [[], chief, fewer], late: afterScouts(start) }];
}

/**
 * The method's own planes on the centres of a network that the search has tuned. They get one try: tuning them doubles
 * the search's time on a large table, and the best of many tries on its one fold can pass a network that is better.
 */
function onTunedNetwork(base: ModelSpec): SearchPlan {
  const startFrom = (reached: ModelSpec[]) => {
    const network = reached.find(learnsItself);
    if (!network) return undefined;
    const { features, precision, params } = network;
    const start = withParams({ ...withFirstChoices(base), features, precision }, { centres: params.centres });
    return { ...start, learning: learningOf(network) };
  };
  return { start: base, stages: [[], [], []], late: { after: 'last', startFrom } };
}

/** What the search tries, for each method and kernel that the settings allow. */
export function searchPlans(settings: Settings, job: Job): SearchPlan[] {
  const { specs } = settings;
  return specs.flatMap((spec) => {
    if (learnsItself(spec)) return planOf(spec, 'learned', settings, job);
    if (spec.method !== specs[0].method) return sampledPlans(spec, settings, job);
    return formsOf(spec, settings, job).map((form) =>
      form === 'learned' && specs.some(learnsItself) ? onTunedNetwork(spec) : planOf(spec, form, settings, job),
    );
  });
}
