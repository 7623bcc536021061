import { provideOnnxConverter } from '../../runtime/model/engines/onnx-network.ts';
import { LoadedModel, type LoadOptions, type Model, openModel } from '../../runtime/model/model.ts';
import { UsageError } from '../../schemas/errors.ts';
import type { Prediction } from '../../schemas/result.ts';
import type { WindowSpec } from '../../schemas/signal.ts';
import { errorAt, type Warn } from '../base/messages.ts';
import { expandPaths } from '../data/files/open.ts';
import { gapColumn, openForModel } from '../data/samples/model-file.ts';
import type { Sample, SampleFile } from '../data/samples/samples.ts';
import { FileWindows } from '../data/samples/windows.ts';
import { Dropped, reportEmptyRows } from '../data/table/dropped.ts';
import type { ReadOptions } from '../data/table/options.ts';
import { convertToOnnx } from '../export/onnx/convert.ts';

/** `recording` and `time` are those of the row, or of a window's last sample, if the file has them. */
export type FilePrediction = Prediction & { recording?: string; time?: number | string };

/** `engine` applies when the model is given as a path. */
export interface PredictOptions extends LoadOptions, ReadOptions {}

type Place = Pick<Sample, 'line' | 'recording' | 'time'>;
type Emit = (prediction: FilePrediction, place: Place) => void;

const BATCH_ROWS = 32;

const placeOf = ({ line, recording, time }: Sample): Place => ({ line, recording, time });

/** Gathers a table's rows, and answers them together. */
function rowPredictor(model: Model, { table }: SampleFile, emit: Emit) {
  const { path, emptyRows } = table;
  const width = model.inputs.length;
  const values = new Float64Array(BATCH_ROWS * width);
  const waiting: Place[] = [];
  const incomplete = new Dropped(path);
  const flush = () => {
    const places = waiting.splice(0);
    const predictions = model.predictBatch(values.subarray(0, places.length * width));
    for (let row = 0; row < places.length; row++) emit(predictions[row], places[row]);
  };
  const take = (sample: Sample) => {
    // Passing over a row would pair every later answer with the wrong row, so a gap that has no fill is an error.
    const { missing } = sample;
    if (emptyRows.count > 0) throw errorAt(path, emptyRows.line, 'every value is missing; remove the row');
    // Joined readings are no rows of the file, and each answer has its time.
    if (missing !== undefined && table.joined) return incomplete.add(sample.line, missing);
    if (missing !== undefined) {
      throw errorAt(path, sample.line, 'the value is missing; fill it in, or remove the row', missing);
    }
    values.set(sample.values, waiting.length * width);
    if (waiting.push(placeOf(sample)) === BATCH_ROWS) flush();
  };
  return { take, flush, report: (warn?: Warn) => incomplete.report('with a missing value', warn) };
}

function windowPredictor(model: LoadedModel, file: SampleFile, spec: WindowSpec, emit: Emit): FileWindows<Place> {
  const onWindow = (window: Float32Array, place: Place) => emit(model.predict(window), place);
  return new FileWindows(file, spec, gapColumn(file, model.artifact), placeOf, () => ({ onWindow }));
}

async function* predictFile(model: LoadedModel, path: string, options: PredictOptions) {
  const { onWarning } = options;
  const file = await openForModel(path, model.artifact, false, options);
  const batch: FilePrediction[] = [];
  const spec = model.artifact.stream?.window;
  const size = spec?.size;
  // A group stands in for the recording only where it separates windows.
  const hasRecording = file.roles.recording !== undefined || (size !== undefined && file.roles.group !== undefined);
  const emit: Emit = (prediction, sample) => {
    const { time } = sample;
    if (hasRecording) prediction.recording = sample.recording;
    if (time !== undefined) prediction.time = time;
    batch.push(prediction);
  };
  const windows = spec && windowPredictor(model, file, spec, emit);
  const predictor = windows ?? rowPredictor(model, file, emit);
  let answered = false;
  try {
    for await (const _ of file.read(predictor.take)) {
      // A window may wait for late samples, but a row from a pipe is answered at once.
      if (!windows) predictor.flush();
      answered ||= batch.length > 0;
      if (batch.length > 0) yield batch.splice(0);
    }
  } catch (error) {
    // The answers before a bad row are sound, and which of them are given should not depend on where a chunk ends.
    if (!windows) predictor.flush();
    if (batch.length > 0) yield batch;
    throw error;
  }
  predictor.flush();
  if (batch.length > 0) yield batch;
  predictor.report(onWarning);
  for (const doubt of file.doubts()) onWarning?.(doubt);
  reportEmptyRows(file.table, onWarning);
  if (!answered && batch.length === 0)
    onWarning?.(`${path} has no ${size ? `unbroken window of ${size} samples` : 'rows'} to predict from`);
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
    const found = await expandPaths([paths].flat(), options, loaded.artifact);
    for (const path of found.files) yield* predictFile(loaded, path, found.options);
  } finally {
    if (loaded !== model) loaded.dispose();
  }
}

/** One prediction for each row or window of data files, in input order. They need no labels. */
export async function* predict(
  model: Model | string,
  paths: string | string[],
  options?: PredictOptions,
): AsyncIterable<FilePrediction> {
  for await (const batch of predictBatches(model, paths, options)) yield* batch;
}
