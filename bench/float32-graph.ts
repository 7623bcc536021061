import type { Layer } from '../schemas/layers.ts';
import { unpackTensor } from '../schemas/tensor.ts';
import { Graph } from '../trainer/export/onnx/graph.ts';
import { encodeOnnx } from '../trainer/export/onnx/protobuf.ts';

/** y = W x + b, with a row of W for each output. */
interface Linear {
  weights: number[][];
  bias: number[];
}

const dot = (a: number[], b: number[]) => a.reduce((sum, value, i) => sum + value * b[i], 0);

function rowsOf(values: Float32Array, width: number): number[][] {
  return Array.from({ length: values.length / width }, (_, row) => [
    ...values.subarray(row * width, (row + 1) * width),
  ]);
}

/** Scale and affine layers in a row, as one. */
function fold(layers: Layer[], width: number): Linear {
  const unit = Array.from({ length: width }, (_, i) => Array.from({ length: width }, (_, j) => Number(i === j)));
  return layers.reduce(
    ({ weights, bias }: Linear, layer): Linear => {
      if (layer.type === 'scale' && !layer.columns) {
        const [offset, factor] = [layer.offset, layer.factor].map(unpackTensor);
        return {
          weights: weights.map((row, i) => row.map((weight) => weight * factor[i])),
          bias: bias.map((value, i) => (value - offset[i]) * factor[i]),
        };
      }
      if (layer.type !== 'affine') throw new Error(`the float32 graph has no such ${layer.type} layer`);
      const rows = rowsOf(unpackTensor(layer.weights), bias.length);
      const own = unpackTensor(layer.bias);
      const columns = unit.map((_, j) => weights.map((row) => row[j]));
      return {
        weights: rows.map((row) => columns.map((column) => dot(row, column))),
        bias: rows.map((row, i) => own[i] + dot(row, bias)),
      };
    },
    { weights: unit, bias: Array(width).fill(0) },
  );
}

/**
 * An rbf model that decides by argmax, as the quickest ONNX graph that we could find: float32 throughout, constants
 * folded, and every exponent from one matrix product. The exported graph is more exact, and slower.
 */
export function float32Graph(layers: Layer[], inputs: number): Uint8Array {
  const at = layers.findIndex(({ type }) => type === 'kernel');
  const kernel = layers[at];
  if (kernel?.type !== 'kernel' || kernel.function.name !== 'rbf') throw new Error('the model has no rbf layer');
  const { gamma } = kernel.function;
  const centres = rowsOf(unpackTensor(kernel.centres), kernel.centres.shape[1]);
  const graph = new Graph();
  const gemm = (x: string, { weights, bias }: Linear) => {
    const matrix = graph.constant('float32', weights.flat(), [bias.length, weights[0].length]);
    return graph.apply('Gemm', [x, matrix, graph.constant('float32', bias)], { transB: 1 });
  };

  const features = graph.input({ name: 'features', element: 'float32', shape: [inputs] });
  const x = gemm(features, fold(layers.slice(0, at), inputs));
  // -gamma |x - z|^2 is linear in x and |x|^2.
  const exponents = gemm(graph.join([x, graph.reduceRows('ReduceSumSquare', x)]), {
    weights: centres.map((z) => [...z.map((value) => 2 * gamma * value), -gamma]),
    bias: centres.map((z) => -gamma * dot(z, z)),
  });
  const planes = fold(layers.slice(at + 1), centres.length);
  const scores = gemm(graph.apply('Exp', [exponents]), planes);
  graph.output(scores, { name: 'scores', element: 'float32', shape: [planes.bias.length] });
  graph.output(graph.apply('ArgMax', [scores], { axis: 1, keepdims: 0 }), {
    name: 'label',
    element: 'int64',
    shape: [],
  });
  return encodeOnnx(graph, {});
}
