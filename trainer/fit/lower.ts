import { TwinedgeError } from '../../schemas/errors.ts';
import type { Group, Layer } from '../../schemas/layers.ts';
import { type Precision, packTensor } from '../../schemas/tensor.ts';
import type { FeatureMap } from '../linalg/feature-map.ts';
import { fromRows, type Matrix, toRows, transpose } from '../linalg/matrix.ts';
import type { Solution } from '../methods/common/method.ts';
import { planeOf, weightsOf } from '../methods/common/planes.ts';
import type { Space } from './space.ts';

function pack(values: Float64Array, shape: number[], precision: Precision) {
  if (values.every((value) => Number.isFinite(Math.fround(value)))) return packTensor(values, shape, precision);
  throw new TwinedgeError('the model overflowed; scale the data (--scale standard) or use less extreme parameters');
}

const packVector = (values: Float64Array) => pack(values, [values.length], 'f32');
const packMatrix = ({ data, rows, columns }: Matrix, precision: Precision) => pack(data, [rows, columns], precision);

function mapLayers(map: FeatureMap, precision: Precision): Layer[] {
  if (map.type === 'identity') return [];
  if (map.type === 'quadratic') return [map];
  const { kernel, centres, split, self } = map;
  if (kernel.name === 'linear') throw new Error('a linear kernel must be folded into the planes');
  return [{ type: 'kernel', function: kernel, centres: packMatrix(centres, precision), split, self }];
}

function affineLayer(planes: Float64Array[], precision: Precision): Layer {
  return {
    type: 'affine',
    weights: packMatrix(fromRows(planes.map(weightsOf)), precision),
    bias: packVector(Float64Array.from(planes, (plane) => plane[plane.length - 1])),
  };
}

/** A group layer repeats its list, so only the shortest period is stored. */
function groupLayer(groups: Group[]): Layer {
  const names = groups.map(String);
  const repeats = (period: number) =>
    names.length % period === 0 && names.every((name, i) => name === names[i % period]);
  let period = 1;
  while (!repeats(period)) period++;
  return { type: 'group', groups: groups.slice(0, period) };
}

/** The plane in the target's standard units, in which f16 holds it whatever the scale, and the way back from them. */
function valueLayers(
  plane: Float64Array,
  { mean, deviation }: NonNullable<Space['target']>,
  precision: Precision,
): Layer[] {
  const factor = deviation > 1e-36 ? Math.fround(deviation) : 1;
  const offset = Math.fround(-mean / factor);
  const standard = plane.map((weight) => weight / factor);
  standard[plane.length - 1] += offset;
  return [
    affineLayer([standard], precision),
    { type: 'scale', offset: packVector(Float64Array.of(offset)), factor: packVector(Float64Array.of(factor)) },
  ];
}

/** The runtime's layers for a solution. Matrices take `precision`; offsets and biases are few, and stay f32. */
export function lower(space: Omit<Space, 'rows'>, solution: Solution, precision: Precision): Layer[] {
  const { scaler, columns, projection, target } = space;
  const { map, planes, heads = [] } = solution;
  const layers: Layer[] = [];
  if (scaler) {
    const [offset, factor] = [packVector(scaler.offset), packVector(scaler.factor)];
    layers.push({ type: 'scale', offset, factor, columns: columns && Array.from(columns) });
  }
  if (projection) {
    const directions = toRows(transpose(projection)).map((direction) => planeOf(direction, 0));
    layers.push(affineLayer(directions, precision));
  }
  const last = target ? valueLayers(planes[0], target, precision) : [affineLayer(planes, precision)];
  return [...layers, ...mapLayers(map, precision), ...last, ...heads.map(groupLayer)];
}
