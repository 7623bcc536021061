import { readFile, stat } from 'node:fs/promises';
import type { Artifact } from '../../schemas/artifact.ts';
import { artifactId, decodeArtifact, MAX_ARTIFACT_BYTES } from '../../schemas/codec.ts';
import type { ColumnRule } from '../../schemas/column-rules.ts';
import { scoreCount } from '../../schemas/decision.ts';
import { TwinedgeError } from '../../schemas/errors.ts';
import type { Prediction } from '../../schemas/result.ts';
import type { Task } from '../../schemas/tasks.ts';
import { fileError } from '../base/files.ts';
import type { FeatureExtractor } from '../signal/features/family.ts';
import { createFeatureExtractor } from '../signal/features/features.ts';
import { Timeline } from '../signal/time/timeline.ts';
import { type Answers, ClassAnswers, valueAnswers } from './answers.ts';
import { type Rows, runSteps, type Step } from './engines/backend.ts';
import { chainLayers, createBackend, type Engine, type Network, networkOf } from './engines/network.ts';
import { artifactBytesOf, isOnnx } from './engines/onnx-file.ts';
import { OnnxNetwork } from './engines/onnx-network.ts';
import { ColumnEncoder } from './inputs/encoder.ts';
import { NoveltyCheck } from './novelty.ts';
import { runSelfTest } from './self-test.ts';

/** The samples of one device or recording, in order. */
export interface Stream {
  /** Takes one value for each of the model's inputs. With a `time` in seconds, the model's time policy applies. */
  push(sample: ArrayLike<number>, time?: number): void;
  /** Stops waiting for late samples. Call it at the end of a stream that may be out of order. */
  flush(): void;
}

export interface Model {
  /** The artifact's checksum in hexadecimal. */
  readonly id: string;
  readonly task: Task;
  readonly classes: readonly string[];
  readonly inputs: readonly string[];
  /** The inputs that are boolean or categorical, or may be missing. */
  readonly columns: readonly ColumnRule[];
  readonly engine: string;
  /**
   * Predicts from one row, in the order of `inputs`. A model of streams takes a whole window, sample after sample.
   * A boolean is 1 or 0, a category its position in `categories` (else -1), and a missing value NaN.
   * Pass an earlier prediction as `into` to have it overwritten; nothing is allocated then.
   */
  predict(values: ArrayLike<number>, into?: Prediction): Prediction;
  /**
   * `predict` for many rows or windows, given one after another. The answers are the same, and come sooner.
   * Pass an earlier result as `into` to have its predictions overwritten; nothing is allocated then.
   */
  predictBatch(values: ArrayLike<number>, into?: Prediction[]): Prediction[];
  /** Calls `onPrediction` for each full window, or for each sample if the model has no windows. */
  stream(onPrediction: (prediction: Prediction) => void): Stream;
}

export interface LoadOptions {
  /** `auto` is ONNX Runtime for an .onnx file; otherwise SIMD where the CPU has it, and plain JavaScript elsewhere. */
  engine?: Engine;
}

/** A checked artifact on an engine. It reuses its buffers, so one thread uses it at a time. */
export class LoadedModel implements Model {
  readonly id: string;
  readonly task: Task;
  readonly classes: readonly string[];
  readonly inputs: readonly string[];
  readonly columns: readonly ColumnRule[];
  readonly engine: string;
  readonly artifact: Artifact;
  /** A prediction leaves its input here, but not always its scores. */
  readonly network: Network;
  private readonly onnx: OnnxNetwork | undefined;
  private readonly input: Rows;
  private readonly steps: Step[];
  private readonly answers: Answers;
  /** For each row of `input`, 0 if it has a category that training did not see. */
  private readonly isKnown: Uint8Array;
  private readonly novelty: NoveltyCheck | undefined;
  private readonly extractor: FeatureExtractor | undefined;
  private readonly encoder: ColumnEncoder | undefined;
  private readonly valueCount: number;
  /** One row or window of a batch, for the extractor or the encoder. */
  private single: Float64Array | undefined;

  constructor(
    /** The file as it was given, MessagePack or ONNX. */
    readonly bytes: Uint8Array,
    { engine = 'auto' }: LoadOptions = {},
  ) {
    const artifactBytes = artifactBytesOf(bytes);
    const artifact = decodeArtifact(artifactBytes);
    const { stream, inputs, columns, classes, layers, decision, novelty } = artifact;
    this.extractor = stream && createFeatureExtractor(stream.features, inputs.length, stream.window.size, engine);
    this.encoder = columns && !stream ? new ColumnEncoder(inputs.length, columns) : undefined;
    const width = this.extractor?.count ?? this.encoder?.width ?? inputs.length;
    const usesOnnx = engine === 'onnx' || (engine === 'auto' && isOnnx(bytes));
    const backend = createBackend([layers, novelty?.layers ?? []], width, usesOnnx ? 'plain' : engine);
    this.onnx = usesOnnx ? new OnnxNetwork(bytes, layers, width, this.encoder) : undefined;
    const chain = this.onnx?.chain ?? chainLayers(backend, layers, backend.rows(width));
    this.network = this.onnx ?? networkOf(backend, chain);
    try {
      if (this.network.scores.length !== scoreCount(decision, classes.length)) {
        throw new TwinedgeError('the model is not valid: its last layer does not fit its decision');
      }
      runSelfTest(this.network, artifact.selfTest);
    } catch (error) {
      this.dispose();
      throw error;
    }
    this.novelty = novelty && new NoveltyCheck(novelty, backend, chain, inputs.length);
    this.answers =
      decision.type === 'value'
        ? valueAnswers(artifact, chain, this.onnx)
        : new ClassAnswers(artifact, backend, chain, this.novelty);
    this.input = chain.input;
    this.steps = [...this.answers.steps, ...(this.novelty?.steps ?? [])];
    this.isKnown = new Uint8Array(chain.input.length).fill(1);
    this.valueCount = inputs.length * (stream?.window.size ?? 1);
    this.id = artifactId(artifactBytes);
    this.task = artifact.task;
    this.classes = classes;
    this.inputs = inputs;
    this.columns = columns ?? [];
    this.engine = this.network.engine;
    this.artifact = artifact;
  }

  predict(values: ArrayLike<number>, into: Prediction = {}): Prediction {
    if (values.length !== this.valueCount) throw this.wrongLength(values, this.valueCount);
    this.take(values, 0, 0);
    runSteps(this.steps, 1);
    this.answer(0, into);
    return into;
  }

  predictBatch(values: ArrayLike<number>, into: Prediction[] = []): Prediction[] {
    const { valueCount } = this;
    if (values.length % valueCount !== 0) throw this.wrongLength(values, valueCount, 'a multiple of ');
    const total = values.length / valueCount;
    if (into.length > total) into.length = total;
    for (let first = 0; first < total; first += this.input.length) {
      const count = Math.min(this.input.length, total - first);
      for (let row = 0; row < count; row++) this.take(values, (first + row) * valueCount, row);
      runSteps(this.steps, count);
      for (let row = 0; row < count; row++) {
        into[first + row] ??= {};
        this.answer(row, into[first + row]);
      }
    }
    return into;
  }

  stream(onPrediction: (prediction: Prediction) => void): Stream {
    const { stream } = this.artifact;
    if (!stream) return { push: (sample) => onPrediction(this.predict(sample)), flush() {} };
    const onWindow = (window: Float32Array) => onPrediction(this.predict(window));
    const timeline = new Timeline<undefined>(this.inputs.length, stream.window, { onWindow });
    return {
      push: (sample, time) => {
        const { length } = this.inputs;
        if (sample.length !== length) throw this.wrongLength(sample, length);
        this.check(sample, 0, length);
        timeline.push(sample, Number.isFinite(time) ? (time as number) : Number.NaN, undefined);
      },
      flush: () => timeline.flush(),
    };
  }

  /** Frees what ONNX Runtime holds for the model, without waiting for a garbage collection. Do not use it afterwards. */
  dispose(): void {
    this.onnx?.dispose();
  }

  /** Checks the row or window that begins at `start`, and makes it a row of the input. */
  private take(values: ArrayLike<number>, start: number, row: number): void {
    const { valueCount, extractor, encoder } = this;
    const input = this.input[row];
    if (!extractor && !encoder) {
      for (let i = 0; i < valueCount; i++) {
        const value = values[start + i];
        if (!isReading(value)) throw this.wrongValue(values, start + i);
        input[i] = value;
      }
      return;
    }
    this.check(values, start, valueCount);
    let own = values;
    if (values.length > valueCount) {
      this.single ??= new Float64Array(valueCount);
      for (let i = 0; i < valueCount; i++) this.single[i] = values[start + i];
      own = this.single;
    }
    if (encoder) this.isKnown[row] = encoder.encode(own, input) ? 1 : 0;
    else extractor?.extract(own, input);
    this.novelty?.watch(own, row);
  }

  private check(values: ArrayLike<number>, start: number, count: number): void {
    for (let i = 0; i < count; i++) {
      const value = values[start + i];
      if (isReading(value) || (Number.isNaN(value) && this.encoder && !Number.isNaN(this.encoder.fills[i]))) continue;
      throw this.wrongValue(values, start + i);
    }
  }

  private answer(row: number, into: Prediction): void {
    const { novelty } = this;
    novelty?.judge(row);
    this.answers.write(row, into);
    if (novelty) into.novel = this.isKnown[row] === 0 || novelty.excess > 1;
    else if (this.encoder) into.novel = this.isKnown[row] === 0;
  }

  private wrongLength({ length }: ArrayLike<number>, expected: number, relation = ''): TwinedgeError {
    const { inputs } = this;
    const unit = expected === inputs.length ? '' : `${expected / inputs.length} samples of `;
    return new TwinedgeError(
      `the model needs ${relation}${expected} values (${unit}${inputs.join(', ')}), not ${length}`,
    );
  }

  private wrongValue(values: ArrayLike<number>, at: number): TwinedgeError {
    const name = this.inputs[at % this.inputs.length];
    const place = values.length > this.valueCount ? ` at index ${at} of the batch` : '';
    return new TwinedgeError(`"${name}" is ${values[at]}${place}; give a number within ±${MAX_READING}`);
  }
}

/** The largest size of an input value. Anything above it cannot be held as a float32. */
export const MAX_READING = 3.4e38;

const isReading = (value: unknown) => typeof value === 'number' && Math.abs(value) <= MAX_READING;

export async function readModelFile(path: string): Promise<Uint8Array> {
  try {
    if ((await stat(path)).size > MAX_ARTIFACT_BYTES) throw new Error(`a model is at most ${MAX_ARTIFACT_BYTES} bytes`);
    return await readFile(path);
  } catch (error) {
    throw fileError('read', path, error);
  }
}

/** `loadModel`, with the parts that only this package uses. */
export async function openModel(source: string | Uint8Array, options?: LoadOptions): Promise<LoadedModel> {
  if (typeof source !== 'string') return new LoadedModel(source, options);
  const bytes = await readModelFile(source);
  try {
    return new LoadedModel(bytes, options);
  } catch (error) {
    throw error instanceof TwinedgeError ? new TwinedgeError(`${source}: ${error.message}`) : error;
  }
}

/** Opens a model from a path or its bytes, after checking its version, checksum, shapes and self-test. */
export function loadModel(source: string | Uint8Array, options?: LoadOptions): Promise<Model> {
  return openModel(source, options);
}
