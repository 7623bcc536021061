/** ONNX's numbers for its element types. */
export const ELEMENT = { float32: 1, int32: 6, int64: 7, float64: 11 } as const;
export type Element = keyof typeof ELEMENT;

type Attributes = Record<string, number | number[]>;

export interface GraphNode {
  operator: string;
  inputs: string[];
  output: string;
  /** Whole numbers only. */
  attributes: Attributes;
}

export interface Constant {
  name: string;
  element: Element;
  shape: number[];
  values: Float32Array | Float64Array | Int32Array;
}

/** An input or output, whose `shape` follows the batch dimension. */
export interface Port {
  name: string;
  element: Element;
  shape: number[];
}

const ARRAYS = { float32: Float32Array, float64: Float64Array, int32: Int32Array };

/** An ONNX graph in the making. A value is known by its name, which each method returns. */
export class Graph {
  readonly nodes: GraphNode[] = [];
  readonly constants: Constant[] = [];
  readonly inputs: Port[] = [];
  readonly outputs: Port[] = [];

  input(port: Port): string {
    this.inputs.push(port);
    return port.name;
  }

  output(value: string, port: Port): void {
    this.nodes.push({ operator: 'Identity', inputs: [value], output: port.name, attributes: {} });
    this.outputs.push(port);
  }

  apply(operator: string, inputs: string[], attributes: Attributes = {}): string {
    const output = `${operator.toLowerCase()}${this.nodes.length}`;
    this.nodes.push({ operator, inputs, output, attributes });
    return output;
  }

  constant(element: keyof typeof ARRAYS, values: ArrayLike<number>, shape = [values.length]): string {
    const name = `constant${this.constants.length}`;
    this.constants.push({ name, element, shape, values: new ARRAYS[element](values) });
    return name;
  }

  /** A float64 scalar. */
  number(value: number): string {
    return this.constant('float64', [value], []);
  }

  /** A float64 constant that is stored as float32. A runtime widens it once, when it loads the graph. */
  widened(values: Float32Array, shape?: number[]): string {
    return this.cast(this.constant('float32', values, shape), 'float64');
  }

  cast(value: string, element: Element): string {
    return this.apply('Cast', [value], { to: ELEMENT[element] });
  }

  /** From [batch, n] to [batch, ...shape]. */
  columns(value: string, columns: ArrayLike<number>, shape?: number[]): string {
    return this.apply('Gather', [value, this.constant('int32', columns, shape)], { axis: 1 });
  }

  join(blocks: string[]): string {
    return blocks.length === 1 ? blocks[0] : this.apply('Concat', blocks, { axis: 1 });
  }

  /** From [batch, n] to [batch, 1]. */
  reduceRows(operator: string, value: string): string {
    return this.apply(operator, [value], { axes: [1] });
  }

  /** From [batch, n, size] to [batch, n]. */
  reduceGroups(operator: string, value: string): string {
    return this.apply(operator, [value], { axes: [2], keepdims: 0 });
  }
}
