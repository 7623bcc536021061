import type { Highs, Model } from 'highs';
import { TwinedgeError } from '../../schemas/errors.ts';

let loading: Promise<Highs> | undefined;

/** A linear program on HiGHS that keeps its basis between solves. */
export interface LinearProgram {
  model: Model;
  /** Solves to a vertex, from the last basis if there is one. */
  solve(): ReturnType<Model['getSolution']>;
}

/** Runs `work` on an empty program, and frees the program afterwards. */
export async function withLinearProgram<Result>(work: (program: LinearProgram) => Result): Promise<Result> {
  loading ??= import('highs').then(({ default: load }) => (load as unknown as () => Promise<Highs>)());
  const highs = await loading;
  const model = highs.createModel();
  const isOptimal = () => model.getModelStatus() === highs.constants.modelStatus.optimal;

  function attempt(): boolean {
    try {
      model.run();
      return isOptimal();
    } catch {
      return false;
    }
  }

  function solve() {
    if (attempt()) return model.getSolution();
    // Nearly equal kernel columns can make a kept basis singular; an interior point method does not mind them.
    model.clearSolver();
    model.options.set({ solver: 'ipm' });
    const solved = attempt();
    model.options.set({ solver: 'simplex' });
    if (solved) return model.getSolution();
    throw new TwinedgeError(
      `the linear program did not converge (HiGHS status ${model.getModelStatus()}); ` +
        'scale the data (--scale standard) or use less extreme parameters',
    );
  }

  try {
    // Presolve finds nothing in a dense program, and would discard the basis.
    model.options.set({ output_flag: false, presolve: 'off', solver: 'simplex' });
    return work({ model, solve });
  } finally {
    model.dispose();
  }
}

/** Dense vectors of equal length, in the compressed form that HiGHS takes as rows (`csr`) or columns (`csc`). */
export function compress(format: 'csr' | 'csc', vectors: Float64Array[], length: number) {
  const starts = new Int32Array(vectors.length + 1);
  const indices = new Int32Array(vectors.length * length);
  const values = new Float64Array(indices.length);
  let count = 0;
  for (const [position, vector] of vectors.entries()) {
    for (let i = 0; i < length; i++) {
      // HiGHS drops smaller entries itself, with a warning.
      if (Math.abs(vector[i]) <= 1e-9) continue;
      indices[count] = i;
      values[count++] = vector[i];
    }
    starts[position + 1] = count;
  }
  const [numRows, numCols] = format === 'csr' ? [vectors.length, length] : [length, vectors.length];
  return { format, numRows, numCols, starts, indices: indices.subarray(0, count), values: values.subarray(0, count) };
}
