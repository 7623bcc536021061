import type { Decision } from '../../../schemas/decision.ts';
import type { Group } from '../../../schemas/layers.ts';
import type { Task } from '../../../schemas/tasks.ts';
import type { FeatureMap } from '../../linalg/feature-map.ts';
import type { Matrix } from '../../linalg/matrix.ts';
import type { Parameters, Params, ValuesOf } from './parameters.ts';
import type { Problem } from './problem.ts';

export const KERNELS = ['linear', 'rbf', 'poly', 'quadratic'] as const;
export type KernelName = (typeof KERNELS)[number];

export const DEFAULT_CENTRES = { reduced: 256, learned: 64 };

/** A fitted model in the common form: feature map, planes, reductions, decision. */
export interface Solution {
  /** Columns by dimensions, if the map reads a projection of the rows. */
  projection?: Matrix;
  /** A kernel map may hold every training row and the linear kernel: `tidy` drops and folds what it can. */
  map: FeatureMap;
  /** For each output, a weight for each feature and then the bias. */
  planes: Float64Array[];
  /** Group layers after the planes. Each lists all of its groups. */
  heads?: Group[][];
  decision: Decision;
  /** The parameters as they were used, if the method settled some itself. */
  params?: Params;
  /** The optimal value of each problem solved. */
  objectives?: number[];
  /** Training rows with a non-zero multiplier. */
  supportVectors?: number;
  /** Of an iterative method: its objective at the start and after each step. */
  history?: number[];
}

export interface Context {
  warn(message: string): void;
  /** What this method left behind for the same problem at other parameter values, to start from. */
  warmStart: { state?: unknown };
  seed: number;
  spareThread?: SpareThread;
}

export interface Method<Declared extends Parameters = Parameters> {
  id: string;
  title: string;
  paper: string;
  /** `classify` unless it says otherwise. */
  task: Task;
  /** The first is the default. The quadratic kernel reaches `fit` as the linear one, on the monomials. */
  kernels: readonly KernelName[];
  /**
   * The first is tuned first, so it should matter most. The kernel's parameters, `centres` and `multiclass` are added by
   * the registry unless they are declared here.
   */
  parameters: Declared;
  /** Set if `fit` takes two classes only: how more classes are split by default. */
  binary?: 'ovr' | 'ovo';
  /**
   * `reduced`: the planes lie on `problem.map()`. `rows`: it weights training rows, and `centres` condenses them.
   * `learned`: it finds a projection and centres itself.
   */
  basis: 'reduced' | 'rows' | 'learned';
  /** It honours `problem.weights`. Other methods get rows repeated or left out instead. */
  weighted?: boolean;
  /** The meaning of a column matters to it, so none is ever dropped or mixed with others. */
  keepsColumns?: boolean;
  /** Under the quadratic kernel it takes the plain rows, and makes its own map. */
  ownMap?: boolean;
  /** It reads the examples only through `problem.grams()` or `problem.parts()`, so they need not fit in memory. */
  streams?: boolean;
  /** It trains on a sample when there are more rows than this. */
  maxRows?: number;
  fit(problem: Problem, params: ValuesOf<Declared>, context: Context): Solution | Promise<Solution>;
}

/** Checks `fit` against the declared parameters, then forgets their types so that all methods fit in one list. */
export function defineMethod<Declared extends Parameters>(
  method: Omit<Method<Declared>, 'task'> & { task?: Task },
): Method {
  return { task: 'classify', ...method } as unknown as Method;
}

/** Another thread that may have time for a piece of work. The result is the same wherever it is done. */
export interface SpareThread {
  /** False if it is not taken. */
  offer(request: Float32Array): boolean;
  /** Waits for the answer. False if it was not begun after all. */
  collect(answer: Float32Array): boolean;
}
