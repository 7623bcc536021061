// Field numbers are those of onnx.proto. They are written in rising order, as protobuf's own libraries write them,
// so a file that another tool loads and saves unchanged keeps its checksum.
import { PbfWriter } from 'pbf';
import { CHECKSUM_KEY, CHECKSUM_LENGTH, onnxChecksum, PRODUCER } from '../../../runtime/model/engines/onnx-file.ts';
import { type Constant, ELEMENT, type Graph, type GraphNode, type Port } from './graph.ts';

const IR_VERSION = 7;
const OPSET = 12;
const ATTRIBUTE = { int: 2, ints: 7 };

function writeAttribute([name, value]: [string, number | number[]], out: PbfWriter): void {
  out.writeStringField(1, name);
  if (Array.isArray(value)) for (const each of value) out.writeVarintField(8, each);
  else out.writeVarintField(3, value);
  out.writeVarintField(20, Array.isArray(value) ? ATTRIBUTE.ints : ATTRIBUTE.int);
}

function writeNode({ operator, inputs, output, attributes }: GraphNode, out: PbfWriter): void {
  for (const input of inputs) out.writeStringField(1, input);
  out.writeStringField(2, output);
  out.writeStringField(4, operator);
  for (const attribute of Object.entries(attributes)) out.writeMessage(5, writeAttribute, attribute);
}

function writeConstant({ name, element, shape, values }: Constant, out: PbfWriter): void {
  for (const side of shape) out.writeVarintField(1, side);
  out.writeVarintField(2, ELEMENT[element]);
  out.writeStringField(8, name);
  out.writeBytesField(9, new Uint8Array(values.buffer));
}

function writeDimension(side: string | number, out: PbfWriter): void {
  if (typeof side === 'number') out.writeVarintField(1, side);
  else out.writeStringField(2, side);
}

function writeShape(shape: number[], out: PbfWriter): void {
  for (const side of ['batch', ...shape]) out.writeMessage(1, writeDimension, side);
}

function writeTensorType({ element, shape }: Port, out: PbfWriter): void {
  out.writeVarintField(1, ELEMENT[element]);
  out.writeMessage(2, writeShape, shape);
}

function writePort(port: Port, out: PbfWriter): void {
  out.writeStringField(1, port.name);
  out.writeMessage(2, () => out.writeMessage(1, writeTensorType, port), undefined);
}

function writeGraph({ nodes, constants, inputs, outputs }: Graph, out: PbfWriter): void {
  for (const node of nodes) out.writeMessage(1, writeNode, node);
  out.writeStringField(2, PRODUCER);
  for (const constant of constants) out.writeMessage(5, writeConstant, constant);
  for (const port of inputs) out.writeMessage(11, writePort, port);
  for (const port of outputs) out.writeMessage(12, writePort, port);
}

function writeOpset(version: number, out: PbfWriter): void {
  out.writeStringField(1, '');
  out.writeVarintField(2, version);
}

function writeEntry([key, value]: [string, string], out: PbfWriter): void {
  out.writeStringField(1, key);
  out.writeBytesField(2, Buffer.from(value));
}

/** An ONNX file that ends with its checksum. */
export function encodeOnnx(graph: Graph, metadata: Record<string, string>): Uint8Array {
  const out = new PbfWriter();
  out.writeVarintField(1, IR_VERSION);
  out.writeStringField(2, PRODUCER);
  out.writeMessage(7, writeGraph, graph);
  out.writeMessage(8, writeOpset, OPSET);
  const entries = Object.entries({ ...metadata, [CHECKSUM_KEY]: '0'.repeat(CHECKSUM_LENGTH) });
  for (const entry of entries) out.writeMessage(14, writeEntry, entry);
  const file = out.finish().slice();
  file.set(Buffer.from(onnxChecksum(file)), file.length - CHECKSUM_LENGTH);
  return file;
}
