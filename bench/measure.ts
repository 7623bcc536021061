import { messageOf } from '../schemas/errors.ts';

/** One line of the report: our figure beside a peer's from the same run. */
export interface Row {
  work: string;
  ours: string;
  peer: string;
  result: string;
  target: string;
  met: boolean;
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Seconds for one call of `work`, which is told the number of the call. */
export function secondsPerCall(calls: number, work: (call: number) => unknown): number {
  const start = performance.now();
  for (let call = 0; call < calls; call++) work(call);
  return (performance.now() - start) / 1000 / calls;
}

/** The median of each measurement. They take turns, so that a slow spell of the machine falls on all alike. */
export async function medians(rounds: number, ...measurements: (() => number | Promise<number>)[]): Promise<number[]> {
  const results = measurements.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [at, measure] of measurements.entries()) results[at].push(await measure());
  }
  return results.map(median);
}

export function duration(seconds: number): string {
  const [factor, unit] = seconds < 1e-3 ? [1e6, 'µs'] : seconds < 1 ? [1e3, 'ms'] : [1, 's'];
  return `${Number((seconds * factor).toPrecision(3))} ${unit}`;
}

/** A row for a target of being at least `times` as fast as the peer. */
export function speedRow(work: string, ours: number, peerName: string, peer: number, times: number): Row {
  return {
    work,
    ours: duration(ours),
    peer: `${peerName}: ${duration(peer)}`,
    result: `${Number((peer / ours).toPrecision(3))}x`,
    target: `${times}x`,
    met: peer / ours >= times,
  };
}

/** A row that could not be measured, as when its peer is not installed. */
export function missingRow(work: string, cause: unknown): Row {
  return {
    work,
    ours: '',
    peer: '',
    result: `not measured: ${messageOf(cause).split('\n')[0]}`,
    target: '',
    met: false,
  };
}
