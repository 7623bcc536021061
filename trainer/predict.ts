import { LoadedModel, type LoadOptions, type Model, openModel } from '../runtime/model/model.ts';
import { provideOnnxConverter } from '../runtime/model/onnx-network.ts';
import { UsageError } from '../schemas/errors.ts';
import type { Prediction } from '../schemas/result.ts';
import { Dropped, lackingColumn, reportEmptyRows } from './data/examples.ts';
import { gapColumn, openForModel } from './data/model-file.ts';
import { byRecording } from './data/recordings.ts';
import type { Sample, SampleFile } from './data/samples.ts';
import { errorAt } from './data/table.ts';
import { convertToOnnx } from './export/onnx-convert.ts';

/** `recording` and `time` are those of the row, or of a window's last sample, if the file has them. */
export type FilePrediction = Prediction & { recording?: string; time?: number | string };

/** `engine` applies when the model is given as a path. */
export interface PredictOptions extends LoadOptions {
  onWarning?: (message: string) => void;
}

type Emit = (prediction: FilePrediction, sample: Sample) => void;

/** Passing over a row would pair every later answer with the wrong row, so a table must be complete. */
function rowPredictor(model: Model, { table }: SampleFile, emit: Emit): (sample: Sample) => void {
  const { path, emptyRows } = table;
  return (sample) => {
    const { missing } = sample;
    if (emptyRows.count > 0) throw errorAt(path, emptyRows.line, undefined, 'every value is missing; remove the row');
    if (missing !== undefined) {
      throw errorAt(path, sample.line, missing, 'the value is missing; fill it in, or remove the row');
    }
    emit(model.predict(sample.values), sample);
  };
}

function windowPredictor(model: LoadedModel, file: SampleFile, size: number, dropped: Dropped, emit: Emit) {
  const timeColumn = gapColumn(file, model.artifact);
  let current: Sample;
  const start = () => model.stream((prediction) => emit(prediction, current));
  const recordingOf = byRecording(file, size, () => ({ stream: start(), isFresh: true }));
  return (sample: Sample) => {
    const recording = recordingOf(sample);
    const lacking = lackingColumn(sample, timeColumn);
    current = sample;
    if (lacking === undefined) recording.stream.push(sample.values, timeColumn ? sample.seconds : undefined);
    else {
      dropped.add(sample.line, lacking);
      if (!recording.isFresh) recording.stream = start();
    }
    recording.isFresh = lacking !== undefined;
  };
}

async function* predictFile(model: LoadedModel, path: string, { onWarning }: PredictOptions) {
  const file = await openForModel(path, model.artifact, false);
  const batch: FilePrediction[] = [];
  const size = model.artifact.stream?.window.size;
  // A group stands in for the recording only where it separates windows.
  const hasRecording = file.roles.recording !== undefined || (size !== undefined && file.roles.group !== undefined);
  const emit: Emit = (prediction, sample) => {
    const { time } = sample;
    if (hasRecording) prediction.recording = sample.recording;
    if (time !== undefined) prediction.time = time;
    batch.push(prediction);
  };
  const dropped = new Dropped(path);
  const visit = size ? windowPredictor(model, file, size, dropped, emit) : rowPredictor(model, file, emit);
  let answered = false;
  try {
    for await (const _ of file.read(visit)) {
      answered ||= batch.length > 0;
      if (batch.length > 0) yield batch.splice(0);
    }
  } catch (error) {
    // The answers before a bad row are sound, and which of them are given should not depend on where a chunk ends.
    if (batch.length > 0) yield batch;
    throw error;
  }
  dropped.report('with a missing value', onWarning);
  reportEmptyRows(file, onWarning);
  if (!answered) onWarning?.(`${path} has no ${size ? `unbroken window of ${size} samples` : 'rows'} to predict from`);
}

/** `predict`, a chunk of the file at a time, which spares a promise a row. */
export async function* predictBatches(
  model: Model | string,
  paths: string | string[],
  options: PredictOptions = {},
): AsyncGenerator<FilePrediction[]> {
  provideOnnxConverter(convertToOnnx);
  const loaded = typeof model === 'string' ? await openModel(model, options) : model;
  if (!(loaded instanceof LoadedModel)) throw new UsageError("give a model's path, or a model from loadModel");
  try {
    for (const path of [paths].flat()) yield* predictFile(loaded, path, options);
  } finally {
    if (loaded !== model) loaded.dispose();
  }
}

/** One prediction for each row or window of CSV files, in input order. They need no labels. */
export async function* predict(
  model: Model | string,
  paths: string | string[],
  options?: PredictOptions,
): AsyncIterable<FilePrediction> {
  for await (const batch of predictBatches(model, paths, options)) yield* batch;
}
