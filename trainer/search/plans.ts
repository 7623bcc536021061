import { DEFAULT_SHRINKAGE, MAX_DIMENSIONS } from '../fit/preparation.ts';
import { DEFAULT_LEARNING, type ModelSpec, withParams } from '../fit/spec.ts';
import { findMethod, parametersOf } from '../methods/registry.ts';
import { rulesOf } from '../tasks/registry.ts';
import type { Job } from '../workers/job.ts';
import * as axes from './axes.ts';
import type { Settings } from './settings.ts';

/** A kind of model to tune: where to start, and what to tune in each stage of the search. */
export interface SearchPlan {
  start: ModelSpec;
  stages: [scout: axes.Axis[], tune: axes.Axis[], size: axes.Axis[]];
  /** It is costly, so it skips the first stage and starts from what a cheaper plan found there. */
  waits?: boolean;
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

/** Learned weights start from `lstsvm`'s planes at fixed parameters, so they cannot honour others. */
function canLearnWeights({ method, params }: ModelSpec): boolean {
  return method === 'lstsvm' && Object.keys(params).every((name) => name === 'centres' || name === 'gamma');
}

/** A parameter that chooses among words starts from the first that it tunes, which need not be the paper's. */
function withFirstChoices(spec: ModelSpec): ModelSpec {
  const declared = Object.entries(findMethod(spec.method).parameters);
  const firsts = declared.flatMap(([name, { tune }]) => (typeof tune?.[0] === 'string' ? [[name, tune[0]]] : []));
  return { ...spec, params: { ...Object.fromEntries(firsts), ...spec.params } };
}

export function untunedSpec({ specs: [spec], basis }: Settings): ModelSpec {
  return basis === 'learned' ? { ...spec, learning: { ...DEFAULT_LEARNING, weights: canLearnWeights(spec) } } : spec;
}

/**
 * Whether a sample of many examples will do in memory, and how many of the first it must then have. It does if each
 * method reads all examples in passing, or takes only a sample itself. Learned weights need all at hand.
 */
export function leadingInSample({ specs, tune, basis }: Settings): number | undefined {
  const tried = tune ? specs : specs.slice(0, 1);
  const learns = ({ kernel }: ModelSpec) => basis === 'learned' || (tune && basis === 'auto' && kernel === 'rbf');
  const needs = tried.map((spec) => {
    const { streams, maxRows, basis: own } = findMethod(spec.method);
    if (!(streams || maxRows) || (learns(spec) && (canLearnWeights(spec) || !streams))) return Infinity;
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
  if (form === 'learned') start.learning = { ...DEFAULT_LEARNING, weights: canLearnWeights(base) };
  if (tunesCentres && !method.parameters.centres) {
    const centres = form === 'plain' ? Math.max(START_CENTRES, 2 * classCount) : Math.max(16, 2 * classCount);
    start = withParams(start, { centres: Math.min(centres, rows) });
  }

  const only = (condition: boolean, ...list: axes.Axis[]) => (condition ? list : []);
  const learnsWeights = start.learning?.weights === true;
  const own = only(
    !learnsWeights,
    ...only(tunesGamma, axes.sharpnessAxis),
    ...axes.parameterAxes(declared, base.params),
  );
  const isWide = dataset.width > MAX_DIMENSIONS;
  const space = [
    ...only(form === 'learned', axes.noiseAxis),
    ...only(form === 'projected' || (form === 'learned' && isWide), axes.shrinkageAxis),
  ];
  const mostCentres = Math.min(rows, budget.bytes < Infinity ? MAX_CENTRES.budgeted : MAX_CENTRES.free);
  // A model is made as good as it can be before anything is given back, or a loss could not be seen.
  const size = [
    ...only(tunesCentres, axes.moreCentresAxis(mostCentres)),
    ...only(form === 'learned', axes.effortAxis(rows, folds.length, dataset.width)),
    ...only(!budget.fixed.precision && !learnsWeights, axes.precisionAxis),
    ...only(tunesCentres, axes.fewerCentresAxis),
    ...only(!isPlain && !method.keepsColumns, axes.featuresAxis(dataset.width)),
    ...only(learnsWeights, axes.lastLayerAxis),
  ];
  // The first parameter that a method declares matters most.
  const chief = tunesGamma ? 2 : 1;
  const scout = [...space, ...own.slice(0, chief)];
  const rest = [...only(form === 'learned' && tunesGamma, axes.startSharpnessAxis), ...own.slice(chief)];
  // On wide data, learning is slow and seldom beats the plain projection that it starts from.
  const waits = form === 'learned' && isWide && settings.basis === 'auto';
  return { start, stages: [scout, [...rest, ...scout], size], waits };
}

/** A costly method tunes only its chief parameter, and gives back centres. */
function waiting(plan: SearchPlan, { method, params }: ModelSpec): SearchPlan {
  const chief = axes.parameterAxes(findMethod(method).parameters, params).slice(0, 1);
  return { ...plan, stages: [[], chief, plan.stages[2].filter((axis) => axis === axes.fewerCentresAxis)], waits: true };
}

/** What the search tries, for each method and kernel that the settings allow. */
export function searchPlans(settings: Settings, job: Job): SearchPlan[] {
  const classCount = job.dataset.classes.length;
  return settings.specs.flatMap((spec) => {
    const forms = formsOf(spec, settings, job);
    if (spec.method === settings.specs[0].method) return forms.map((form) => planOf(spec, form, settings, job));
    const sample = Math.round(AUTO_LP_WORK / Math.max(2, classCount / 2));
    // With too few rows of each class it could not compete.
    if (forms[0] !== 'plain' || sample < Math.min(20 * classCount, job.folds[0].train.length)) return [];
    return [waiting(planOf({ ...spec, sample }, 'plain', settings, job), spec)];
  });
}
