import { MODEL_KEY } from '../../../runtime/model/engines/onnx-file.ts';
import { ColumnEncoder } from '../../../runtime/model/inputs/encoder.ts';
import { featureNames } from '../../../runtime/signal/features/features.ts';
import type { Artifact } from '../../../schemas/artifact.ts';
import { artifactId, decodeArtifact } from '../../../schemas/codec.ts';
import { layerWidths } from '../../../schemas/layers.ts';
import { addDecision } from './decisions.ts';
import { Graph } from './graph.ts';
import { addEncoding } from './inputs.ts';
import { addLayer } from './layers.ts';
import { encodeOnnx } from './protobuf.ts';

export function buildGraph(
  { layers, decision, classes }: Pick<Artifact, 'layers' | 'decision' | 'classes'>,
  inputs: number,
  encoder?: ColumnEncoder,
): Graph {
  const graph = new Graph();
  const widths = layerWidths(layers, encoder?.width ?? inputs);
  let rounded = graph.input({ name: 'features', element: 'float32', shape: [inputs] });
  if (encoder) rounded = addEncoding(graph, encoder, rounded);
  let exact = rounded;
  for (const [at, layer] of layers.entries()) {
    exact = addLayer(graph, layer, rounded, widths[at]);
    rounded = graph.cast(exact, 'float32');
  }
  graph.output(rounded, { name: 'scores', element: 'float32', shape: [widths[layers.length]] });
  if (decision.type === 'value') {
    graph.output(graph.columns(exact, [0], []), { name: 'value', element: 'float64', shape: [] });
  } else {
    const shape = decision.type === 'bounds' ? [classes.length] : [];
    graph.output(addDecision(graph, decision, rounded, classes.length), { name: 'label', element: 'int64', shape });
  }
  return graph;
}

/** A model file as an ONNX file. Equal models give equal bytes. */
export function convertToOnnx(model: Uint8Array): Uint8Array {
  const artifact = decodeArtifact(model);
  const { task, classes, inputs, columns, stream, decision } = artifact;
  const features = stream ? featureNames(stream.features, inputs, stream.window.size) : inputs;
  const used = stream?.features.used;
  const encoder = columns && !stream ? new ColumnEncoder(inputs.length, columns) : undefined;
  return encodeOnnx(buildGraph(artifact, features.length, encoder), {
    id: artifactId(model),
    task,
    classes: JSON.stringify(classes),
    inputs: JSON.stringify(inputs),
    features: JSON.stringify(features),
    ...(columns && { columns: JSON.stringify(columns) }),
    decision: JSON.stringify(decision),
    ...(stream && {
      window: JSON.stringify(stream.window),
      recipe: JSON.stringify({ ...stream.features, used: used && [...used] }),
    }),
    [MODEL_KEY]: Buffer.from(model).toString('base64'),
  });
}
