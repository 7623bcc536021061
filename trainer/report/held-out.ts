import { setImmediate } from 'node:timers/promises';
import { LoadedModel } from '../../runtime/model/model.ts';
import type { Artifact } from '../../schemas/artifact.ts';
import { decodeArtifact, encodeArtifact } from '../../schemas/codec.ts';
import { TwinedgeError } from '../../schemas/errors.ts';
import { TASK_TRAITS } from '../../schemas/tasks.ts';
import type { Dataset } from '../data/dataset/dataset.ts';
import { assemble } from '../fit/assemble.ts';
import { Fitter } from '../fit/fitter.ts';
import { Preparation } from '../fit/preparation.ts';
import type { ModelSpec } from '../fit/spec.ts';
import { affordable, makeFolds } from '../search/folds.ts';
import type { Trained } from '../search/training.ts';
import type { ModelSummary } from '../summary/summary.ts';
import { tallyEvaluation } from '../tasks/evaluation.ts';
import { rulesOf } from '../tasks/registry.ts';
import type { Fold, Folds } from '../workers/job.ts';
import { Evidence, type Placed } from './evidence.ts';
import { whole } from './markup.ts';
import { type Measured, renderPage } from './page.ts';

/** As many as a fold of the search trains on. */
const MOST_TRAINING_ROWS = 40_000;

const HELD: Record<Folds['scheme'], string> = {
  stratified: 'rows drawn at random',
  grouped: 'whole groups',
  blocks: 'whole recordings or stretches of time',
};

/** The spec fitted to some examples, as a model that reads the data set's features, with the final calibration. */
async function foldModel(dataset: Dataset, examples: Int32Array, spec: ModelSpec, { calibration, novelty }: Artifact) {
  const { task, roles } = dataset.layout;
  const layout = { task, roles, inputs: dataset.featureNames.map((_, at) => `${at}`) };
  const preparation = new Preparation({ ...dataset, layout, windows: undefined }, rulesOf(dataset), examples);
  const fit = await new Fitter(preparation).fit(spec);
  const heldOut = { calibration, noveltyThreshold: novelty?.threshold ?? 1 };
  return new LoadedModel(encodeArtifact(assemble(preparation, fit, heldOut)));
}

function truthOf(
  { layout: { task }, classes, labels, targets = new Float32Array(), windows }: Dataset,
  i: number,
): Placed {
  const { target } = TASK_TRAITS[task];
  const flags = () => targets.subarray(i * classes.length, (i + 1) * classes.length).join('');
  return {
    label: target === 'class' ? classes[labels[i]] : target === 'flags' ? flags() : '',
    value: target === 'number' ? targets[i] : Number.NaN,
    recording: windows?.recordings[i] ?? 0,
    start: windows?.starts[i] ?? 0,
  };
}

async function measure(dataset: Dataset, folds: Fold[], spec: ModelSpec, final: Artifact, signal?: AbortSignal) {
  const { features, width, featureNames, layout } = dataset;
  const thinned = affordable(folds, dataset, Infinity, MOST_TRAINING_ROWS, spec.seed);
  const evidence = new Evidence(final.classes, featureNames, layout.stream !== undefined);
  let tally: ReturnType<typeof tallyEvaluation> | undefined;
  let [count, used] = [0, 0];
  for (const [fold, { held }] of folds.entries()) {
    await setImmediate();
    signal?.throwIfAborted();
    const model = await foldModel(dataset, thinned[fold].train, spec, final).catch((error) => {
      if (!(error instanceof TwinedgeError)) throw error;
    });
    if (!model) continue;
    // A fold may lack a rare class.
    tally ??= tallyEvaluation({ task: layout.task, classes: final.classes, network: model.network });
    for (const i of held) {
      const values = features.subarray(i * width, (i + 1) * width);
      const [answer, truth] = [model.predict(values), truthOf(dataset, i)];
      tally.add(answer, truth);
      evidence.add(answer, truth, model, () => values.slice());
    }
    count += held.length;
    used++;
    // Each fit numbers its clusters in its own way, so those of two folds cannot be added.
    if (TASK_TRAITS[layout.task].answer === 'cluster') break;
  }
  const measured: Measured | undefined = tally && { figures: tally.finish(count), evidence };
  return { measured, used };
}

/** The page of a training. Every example is answered by a model that was fitted without it. */
export async function trainingPage(
  dataset: Dataset,
  { file, spec, results, winner }: Trained,
  { model, paths, signal }: { model: ModelSummary; paths: string[]; signal?: AbortSignal },
): Promise<string> {
  const { scheme, folds } = makeFolds(dataset, spec.seed);
  const { measured, used } = await measure(dataset, model.validation ? folds : [], spec, decodeArtifact(file), signal);
  const tried = results.flat().map((own) => ({ bytes: own.bytes, score: own.score, chosen: own === winner }));
  const basis = measured
    ? `Held-out predictions for ${whole(measured.figures.count)} of the ${whole(dataset.count)} examples, in ${used === 1 ? 'one fold' : `${used} folds`} of ${HELD[scheme]}: each was answered by a model with the chosen settings that was fitted without it. Settings and confidence were chosen on the same data, so test on new recordings too.`
    : 'Nothing could be held out, and figures on the rows that the model was fitted to would flatter it. Record more, or evaluate it on new recordings.';
  return renderPage({ title: 'Training report', model, paths, basis, measured, tried });
}
