import type { Layer } from '../../schemas/layers.ts';
import { packTensor } from '../../schemas/tensor.ts';
import type { Random } from '../base/random.ts';
import { classSpread } from '../compress/class-spread.ts';
import { classCentres } from '../compress/kmeans.ts';
import { type Matrix, selectColumns } from '../linalg/matrix.ts';
import { applyScaler, columnStatistics } from '../linalg/scaler.ts';
import { gather, range } from '../linalg/vector.ts';

const MAX_COLUMNS = 32;
const [MIN_PROTOTYPES, MAX_PROTOTYPES] = [16, 64];
// Added to each within-class variance, as a share of the whole, so that one very steady column cannot rule alone.
const VARIANCE_FLOOR = 0.02;
const OVERHEAD_BYTES = 200;

/** How many columns and prototypes fit in `bytes`. Prototypes beyond one a class go first, then columns. */
function sizeWithin(bytes: number, available: number, classCount: number): [columns: number, prototypes: number] {
  let columns = Math.min(available, MAX_COLUMNS);
  let prototypes = Math.min(Math.max(classCount, MIN_PROTOTYPES), MAX_PROTOTYPES);
  const isTooLarge = () => OVERHEAD_BYTES + columns * (9 + 2 * prototypes) > bytes;
  while (isTooLarge() && prototypes > classCount) prototypes--;
  while (isTooLarge() && columns > 8) columns--;
  while (isTooLarge() && prototypes > 1) prototypes--;
  while (isTooLarge() && columns > 1) columns--;
  return [columns, prototypes];
}

/**
 * Layers that give an example's squared distance to each of a few prototypes. They read the features that vary least
 * within a class, in units of that variation: there, something new stands out most. `rows` are unscaled, and only
 * `allowed` features are used.
 */
export function noveltyLayers(rows: Matrix, members: Int32Array[], allowed: Int32Array, bytes: number, random: Random) {
  const candidates = selectColumns(rows, allowed);
  const { mean, deviation } = columnStatistics(candidates);
  const within = columnStatistics(classSpread(candidates, members).residuals).deviation;
  const shares = within.map((own, j) => (deviation[j] > 0 ? (own / deviation[j]) ** 2 : 2));
  const [width, count] = sizeWithin(bytes, allowed.length, members.length);
  const picked = range(allowed.length)
    .sort((i, j) => shares[i] - shares[j] || i - j)
    .subarray(0, width)
    .sort();
  const units = shares.map((share, j) => deviation[j] * Math.sqrt(share + VARIANCE_FLOOR));
  const scaler = {
    offset: gather(mean, picked).map(Math.fround),
    factor: gather(units, picked).map((unit) => (unit > 1e-36 ? Math.fround(1 / unit) : 1)),
  };
  const prototypes = classCentres(applyScaler(scaler, selectColumns(candidates, picked)), members, count, random);
  const layers: Layer[] = [
    {
      type: 'scale',
      offset: packTensor(scaler.offset, [width]),
      factor: packTensor(scaler.factor, [width]),
      columns: Array.from(picked, (j) => allowed[j]),
    },
    {
      type: 'kernel',
      function: { name: 'distance' },
      centres: packTensor(prototypes.data, [prototypes.rows, width], 'f16'),
    },
  ];
  return layers;
}
