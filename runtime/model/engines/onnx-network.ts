import { TwinedgeError, UsageError } from '../../../schemas/errors.ts';
import { type Layer, layerWidths } from '../../../schemas/layers.ts';
import type { ColumnEncoder } from '../inputs/encoder.ts';
import { runSteps, type Step } from './backend.ts';
import type { Chain, Network } from './network.ts';
import { isOnnx } from './onnx-file.ts';
import { OnnxSession } from './onnx-session.ts';
import { plainBackend } from './plain-backend.ts';
import { layerSteps } from './steps.ts';

let convert = (_model: Uint8Array): Uint8Array => {
  throw new UsageError('here the onnx engine needs an .onnx file; write one with `twinedge export MODEL --onnx FILE`');
};

/** Lets the onnx engine take ordinary model files. The converter is trainer code, which a device does not have. */
export function provideOnnxConverter(converter: typeof convert): void {
  convert = converter;
}

/** A model's layers, computed by ONNX Runtime. */
export class OnnxNetwork implements Network {
  readonly engine = 'onnx';
  readonly input: Float32Array;
  readonly scaled: Float32Array;
  readonly scores: Float32Array;
  /** The same as one step on the plain backend. Only the graph knows the values between layers. */
  readonly chain: Chain;
  /** The graph's second output. In regression it is the score in float64. */
  value = 0.5;
  private readonly scaling: Step[];
  private readonly session: OnnxSession;
  /** The graph encodes a table's columns itself, so it is given them raw. */
  private readonly raw: Float32Array;

  constructor(
    file: Uint8Array,
    layers: readonly Layer[],
    inputs: number,
    private readonly encoder?: ColumnEncoder,
  ) {
    const widths = layerWidths(layers, inputs);
    const isScaled = layers[0].type === 'scale';
    this.input = new Float32Array(inputs);
    this.raw = encoder ? new Float32Array(encoder.sizes.length) : this.input;
    this.scaled = isScaled ? new Float32Array(widths[1]) : this.input;
    this.scaling = isScaled ? layerSteps(plainBackend, layers[0], [this.input], [this.scaled]) : [];
    this.scores = new Float32Array(widths[layers.length]);
    this.chain = {
      input: [this.input],
      scaled: [this.scaled],
      scores: [this.scores],
      values: [],
      steps: [() => this.run()],
    };
    this.session = new OnnxSession(isOnnx(file) ? file : convert(file));
  }

  run(): void {
    this.encoder?.decode(this.input, this.raw);
    const [scores, answers] = this.session.run(this.raw, this.raw.length);
    if (scores?.length !== this.scores.length || !answers) {
      throw new TwinedgeError('the ONNX graph does not fit the model in its metadata; export it again');
    }
    this.scores.set(scores);
    this.value = Number(answers[0]);
    runSteps(this.scaling, 1);
  }

  dispose(): void {
    this.session.dispose();
  }
}
