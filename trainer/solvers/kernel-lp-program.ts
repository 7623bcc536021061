import type { KernelRows } from '../linalg/kernel-rows.ts';

/**
 *     min  costs'a + biasCost b + caps'xi
 *     s.t. s_i (sum_j K_ij s_j a_j + b) + xi_i >= margins_i,   s'a = total,   0 <= a <= caps,   xi >= 0
 *
 * Its dual, with a price p a row and a balance m:
 *
 *     max  margins'p + total m - caps'l
 *     s.t. s'p = biasCost,   s_j (sum_i K_ji s_i p_i + m) - l_j <= costs_j,   0 <= p <= caps,   l >= 0
 */
export interface KernelLp {
  kernel: KernelRows;
  /** s: +1 or -1 a row. */
  signs: Float64Array;
  costs: Float64Array;
  caps: Float64Array;
  margins: Float64Array;
  total: number;
  biasCost: number;
  /** The columns and rows to begin with, which must allow a feasible point: a guess, or an earlier solution's. */
  start: WorkingSet;
}

export interface WorkingSet {
  columns: number[];
  rows: number[];
}

export interface Vertex {
  a: Float64Array;
  bias: number;
  /** s_i p_i. */
  prices: Float64Array;
  balance: number;
}

/** A vertex, measured on the whole kernel matrix. */
export interface Pricing extends Vertex {
  /** Where this is positive a must be 0, and where negative at its cap. */
  reducedCosts: Float64Array;
  /** The same for p: by how much each row exceeds its margin. */
  slacks: Float64Array;
  costTolerance: number;
  slackTolerance: number;
}
