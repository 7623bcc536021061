import { LoadedModel } from '../../runtime/model/model.ts';
import { createFeatureExtractor, featureNames } from '../../runtime/signal/features/features.ts';
import type { Artifact } from '../../schemas/artifact.ts';
import { encodeArtifact } from '../../schemas/codec.ts';
import type { Prediction } from '../../schemas/result.ts';
import type { Task } from '../../schemas/tasks.ts';
import { summarise } from '../summary/summary.ts';
import type { Evaluation } from '../tasks/evaluation.ts';
import { Evidence, type Placed } from './evidence.ts';
import { renderPage } from './page.ts';

const BASIS =
  "The model's own predictions on these files. They are a fair test only if it was not trained on them, which it cannot tell.";

/** A stream's model without its windows, so that one feature can be changed at a time. */
function onFeatures(artifact: Artifact, stream: NonNullable<Artifact['stream']>) {
  const { features, window } = stream;
  const names = featureNames(features, artifact.inputs, window.size);
  const extractor = createFeatureExtractor(features, artifact.inputs.length, window.size);
  const inputs = names.map((_, at) => `${at}`);
  const novelty = artifact.novelty && { ...artifact.novelty, lively: undefined };
  return {
    names,
    model: new LoadedModel(
      encodeArtifact({ ...artifact, inputs, novelty, stream: undefined, columns: undefined, readings: undefined }),
    ),
    read(values: Float32Array) {
      const extracted = new Float32Array(names.length);
      extractor.extract(values, extracted);
      return extracted;
    },
  };
}

/** Follows an evaluation, and then gives its page. */
export function startReport(model: LoadedModel, paths: string[]) {
  const { artifact, inputs, classes } = model;
  const probe = artifact.stream
    ? onFeatures(artifact, artifact.stream)
    : { names: inputs, model, read: (values: Float32Array) => values.slice() };
  const evidence = new Evidence(classes, probe.names, artifact.stream !== undefined);
  return {
    add(answer: Prediction, truth: Placed, values: Float32Array): void {
      evidence.add(answer, truth, probe.model, () => probe.read(values));
    },
    async page(figures: Evaluation<Task>): Promise<string> {
      const measured = { figures, evidence };
      return renderPage({ title: 'Evaluation report', model: summarise(model), paths, basis: BASIS, measured });
    },
  };
}
