import { readFile, stat } from 'node:fs/promises';
import type { Artifact, Task } from '../../schemas/artifact.ts';
import { artifactId, decodeArtifact, MAX_ARTIFACT_BYTES } from '../../schemas/codec.ts';
import type { ColumnRule } from '../../schemas/columns.ts';
import { scoreCount } from '../../schemas/decision.ts';
import { TwinedgeError } from '../../schemas/errors.ts';
import type { Prediction } from '../../schemas/result.ts';
import { fileError } from '../files.ts';
import { createFeatureExtractor, type FeatureExtractor } from '../signal/features.ts';
import { Timeline } from '../signal/timeline.ts';
import { ColumnEncoder } from './columns.ts';
import { Decider } from './decider.ts';
import { createNetwork, type Engine, type Network } from './network.ts';
import { NoveltyCheck } from './novelty.ts';
import { artifactBytesOf, isOnnx } from './onnx-file.ts';
import { OnnxNetwork } from './onnx-network.ts';
import { runSelfTest } from './self-test.ts';
import { type ValueReader, valueReader } from './value.ts';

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
  /** The file as it was given, MessagePack or ONNX. */
  readonly bytes: Uint8Array;
  readonly network: Network;
  private readonly onnx: OnnxNetwork | undefined;
  /** The network, less a last layer that `value` applies. An ONNX graph applies that layer in float64 itself. */
  private readonly running: Network;
  private readonly value: ValueReader | undefined;
  private readonly decider: Decider;
  private readonly novelty: NoveltyCheck | undefined;
  private readonly extractor: FeatureExtractor | undefined;
  private readonly encoder: ColumnEncoder | undefined;
  private readonly valueCount: number;

  constructor(bytes: Uint8Array, { engine = 'auto' }: LoadOptions = {}) {
    const artifactBytes = artifactBytesOf(bytes);
    const artifact = decodeArtifact(artifactBytes);
    const { stream, inputs, columns, classes, decision } = artifact;
    this.extractor = stream && createFeatureExtractor(stream.features, inputs.length, stream.window.size);
    this.encoder = columns && !stream ? new ColumnEncoder(inputs.length, columns) : undefined;
    const width = this.extractor?.count ?? this.encoder?.width ?? inputs.length;
    const usesOnnx = engine === 'onnx' || (engine === 'auto' && isOnnx(bytes));
    this.onnx = usesOnnx ? new OnnxNetwork(bytes, artifact.layers, width, this.encoder) : undefined;
    this.network = this.onnx ?? createNetwork(artifact.layers, width, engine);
    try {
      if (this.network.scores.length !== scoreCount(decision, classes.length)) {
        throw new TwinedgeError('the model is not valid: its last layer does not fit its decision');
      }
      runSelfTest(this.network, artifact.selfTest);
    } catch (error) {
      this.dispose();
      throw error;
    }
    this.value = decision.type === 'value' ? valueReader(artifact.layers) : undefined;
    this.running = this.value && !this.onnx ? createNetwork(this.value.layers, width, engine) : this.network;
    this.decider = new Decider(decision, classes.length, this.running.scores);
    this.novelty = artifact.novelty && new NoveltyCheck(artifact.novelty, this.running, inputs.length);
    this.valueCount = inputs.length * (stream?.window.size ?? 1);
    this.id = artifactId(artifactBytes);
    this.task = artifact.task;
    this.classes = classes;
    this.inputs = inputs;
    this.columns = columns ?? [];
    this.engine = this.network.engine;
    this.artifact = artifact;
    this.bytes = bytes;
  }

  predict(values: ArrayLike<number>, into: Prediction = {}): Prediction {
    this.check(values, this.valueCount);
    const { input } = this.running;
    let isKnown = true;
    if (this.extractor) this.extractor.extract(values, input);
    else if (this.encoder) isKnown = this.encoder.encode(values, input);
    else for (let i = 0; i < input.length; i++) input[i] = values[i];
    this.running.run();
    this.novelty?.measure(values);
    this.answer(into);
    if (this.novelty) into.novel = !isKnown || this.novelty.excess > 1;
    else if (this.encoder) into.novel = !isKnown;
    return into;
  }

  stream(onPrediction: (prediction: Prediction) => void): Stream {
    const { stream } = this.artifact;
    if (!stream) return { push: (sample) => onPrediction(this.predict(sample)), flush() {} };
    const onWindow = (window: Float32Array) => onPrediction(this.predict(window));
    const timeline = new Timeline<undefined>(this.inputs.length, stream.window, { onWindow });
    return {
      push: (sample, time) => {
        this.check(sample, this.inputs.length);
        timeline.push(sample, Number.isFinite(time) ? (time as number) : Number.NaN, undefined);
      },
      flush: () => timeline.flush(),
    };
  }

  /** Frees what ONNX Runtime holds for the model, without waiting for a garbage collection. Do not use it afterwards. */
  dispose(): void {
    this.onnx?.dispose();
  }

  private check(values: ArrayLike<number>, expected: number): void {
    const { inputs } = this;
    if (values.length !== expected) {
      const unit = expected === inputs.length ? '' : `${expected / inputs.length} samples of `;
      throw new TwinedgeError(`the model needs ${expected} values (${unit}${inputs.join(', ')}), not ${values.length}`);
    }
    for (let i = 0; i < expected; i++) {
      const value = values[i];
      if (typeof value !== 'number' || !(Math.abs(value) <= MAX_READING)) {
        if (Number.isNaN(value) && this.encoder && !Number.isNaN(this.encoder.fills[i])) continue;
        throw new TwinedgeError(`"${inputs[i % inputs.length]}" is ${value}; give a number within ±${MAX_READING}`);
      }
    }
  }

  private answer(into: Prediction): void {
    const { decider, classes } = this;
    decider.decide();
    if (this.task === 'classify') {
      into.label = classes[decider.winner];
      into.confidence = this.confidence();
    } else if (this.task === 'cluster') into.cluster = decider.winner;
    else if (this.value && this.onnx) into.value = this.value.round(this.onnx.value);
    else if (this.value) into.value = this.value.read(this.running.scores[0]);
    else {
      into.labels ??= [];
      let count = 0;
      for (let k = 0; k < classes.length; k++) if (decider.on[k]) into.labels[count++] = classes[k];
      into.labels.length = count;
    }
  }

  private confidence(): number {
    const { slope, intercept } = this.artifact.calibration ?? UNCALIBRATED;
    const probability = 1 / (1 + Math.exp(-slope * this.decider.margin - intercept));
    const chance = 1 / this.classes.length;
    const lead = Math.max(probability - chance || 0, 0) * (this.novelty?.trust ?? 1);
    // Four decimals: more would only lengthen messages and show rounding differences between engines.
    return Math.round((chance + lead) * 1e4) / 1e4;
  }
}

/** The largest size of an input value. Anything above it cannot be held as a float32. */
export const MAX_READING = 3.4e38;
const UNCALIBRATED = { slope: 1, intercept: 0 };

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
