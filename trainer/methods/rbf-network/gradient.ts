// The gradient of an rbf model's loss on some rows, in the scratch memory. The heavy steps are matrix products in which
// the rows run along the SIMD lanes.
import { roundUp, scratch } from '../../linalg/simd.ts';

export const PARTS = ['projection', 'centres', 'weights', 'bias'] as const;
export type Part = (typeof PARTS)[number];

/** Padded counts of columns, dimensions, centres, outputs and rows; the true count of centres; and 1 for a softmax. */
const SIDES = ['d', 'q', 'm', 'k', 'n', 'centres', 'softmax'] as const;
export type Sides = Record<(typeof SIDES)[number], number>;

/** The exponent of a padding centre or class, so that it never fires. */
export const NEVER = -1e4;

/** Byte offsets for arrays of the given numbers of floats, one after another. */
function allocate<Name extends string>(counts: Record<Name, number>): Record<Name, number> {
  const at = {} as Record<Name, number>;
  let bytes = 0;
  for (const name of Object.keys(counts) as Name[]) {
    at[name] = bytes;
    bytes += 4 * roundUp(counts[name], 16);
  }
  return at;
}

/** It borrows the scratch memory, so nothing else may use that while it is needed. */
export class RbfGradient {
  readonly sizes: Record<Part, number>;
  readonly at;
  /** The bytes of a model. Each of two gradients and of Adam's two averages is laid out as it is. */
  readonly stride: number;
  readonly memory: Float32Array;

  /** `spare` more floats are reserved from `at.spare` on. */
  constructor(
    readonly sides: Sides,
    spare = 0,
  ) {
    const { d, q, m, k, n } = sides;
    this.sizes = { projection: d * q, centres: m * q, weights: m * k, bias: k };
    this.stride = allocate({ ...this.sizes, end: 0 }).end;
    // A share of a batch is its inputs, then its targets, then its weights.
    const share = n * (d + k + 1);
    this.at = allocate({
      ...{ sides: SIDES.length, ...this.sizes, secondShare: share, firstShare: share, gradients: this.stride },
      ...{ points: q * n, pointNorms: n, centreNorms: m, values: m * n, sumsByRow: n * k },
      ...{ slopes: k * n, slopesByRow: n * k, pullsByRow: n * q },
      // Products add to these, so they stand together and are cleared at once.
      ...{ pointsByRow: n * q, sums: k * n, forces: m * n, pulls: q * n, spare: 0 },
    });
    const length = this.at.spare / 4 + roundUp(spare, 2);
    this.memory = new Float32Array(scratch.reserve(length / 2).buffer, 0, length);
  }

  /** All that another thread needs for the second share's gradient. */
  get request(): Float32Array {
    const { memory, sides, at } = this;
    for (let i = 0; i < SIDES.length; i++) memory[i] = sides[SIDES[i]];
    return memory.subarray(0, at.firstShare / 4);
  }

  shareAt(share: number): number {
    return share === 0 ? this.at.firstShare : this.at.secondShare;
  }

  gradientAt(share: number, part: Part = PARTS[0]): number {
    return this.at.gradients + share * this.stride + this.at[part] - this.at[PARTS[0]];
  }

  gradientOf(share: number): Float32Array {
    const first = this.gradientAt(share) / 4;
    return this.memory.subarray(first, first + this.stride / 4);
  }

  /** Finds a share's gradient. Those of the projection and centres are halved; Adam ignores that. */
  findGradient(share: number): void {
    const { at, memory } = this;
    const { d, q, m, k, n, centres, softmax } = this.sides;
    const { loops } = scratch;
    const inputs = this.shareAt(share);
    const [onCentres, onWeights] = [this.gradientAt(share, 'centres'), this.gradientAt(share, 'weights')];
    this.gradientOf(share).fill(0);
    memory.fill(0, at.pointsByRow / 4, at.spare / 4);
    memory.fill(NEVER, at.centreNorms / 4 + centres, at.centreNorms / 4 + m);
    loops.product32(n, q, d, inputs, 0, at.projection, at.pointsByRow);
    loops.transpose32(at.pointsByRow, n, q, at.points);

    // -|h - z|^2 = 2 (h.z - |h|^2 / 2 - |z|^2 / 2)
    loops.halfNorms32(at.pointsByRow, n, q, at.pointNorms);
    loops.halfNorms32(at.centres, centres, q, at.centreNorms);
    loops.outerSum32(at.centreNorms, m, at.pointNorms, n, at.values);
    loops.product32(m, n, q, at.centres, 0, at.points, at.values);
    loops.exponentiate32(at.values, m * n, 2);
    loops.product32(k, n, m, at.weights, 1, at.values, at.sums);
    loops.transpose32(at.sums, k, n, at.sumsByRow);

    const onBias = this.gradientAt(share, 'bias');
    loops.slopes32(at.sumsByRow, at.bias, inputs + 4 * n * d, n, k, softmax, at.slopesByRow, onBias);
    loops.transpose32(at.slopesByRow, n, k, at.slopes);
    loops.product32(m, k, n, at.values, 0, at.slopesByRow, onWeights);

    // A row and a centre pull on each other with the loss's slope in their kernel value, times that value.
    // The total force on each follows from products that are already at hand.
    loops.product32(m, n, k, at.weights, 0, at.slopes, at.forces);
    loops.multiplyEach32(at.forces, at.values, m * n);
    loops.product32(m, q, n, at.forces, 0, at.pointsByRow, onCentres);
    loops.recoil32(onCentres, at.centres, m, q, at.weights, onWeights, k);
    loops.product32(q, n, m, at.centres, 1, at.forces, at.pulls);
    loops.transpose32(at.pulls, q, n, at.pullsByRow);
    loops.recoil32(at.pullsByRow, at.pointsByRow, n, q, at.slopesByRow, at.sumsByRow, k);
    loops.product32(d, q, n, inputs, 1, at.pullsByRow, this.gradientAt(share));
  }
}

/** Gives a function that finds the gradient which a `request` asks for. Nothing else may run between its calls. */
export function gradientServer(): (request: Float32Array) => Float32Array {
  let latest: RbfGradient | undefined;
  return (request) => {
    if (!latest || SIDES.some((side, i) => latest?.sides[side] !== request[i])) {
      latest = new RbfGradient(Object.fromEntries(SIDES.map((side, i) => [side, request[i]])) as Sides);
    }
    latest.memory.set(request);
    latest.findGradient(1);
    return latest.gradientOf(1);
  };
}
