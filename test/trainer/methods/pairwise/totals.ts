/** Each class's total of f1 and -f2, from the outputs f1, f2 of the pairs (0,1), (0,2), ..., (1,2), ... */
export function classTotals(outputs: number[]): number[] {
  const totals = new Array(Math.ceil(Math.sqrt(outputs.length))).fill(0);
  for (let i = 0, at = 0; i < totals.length; i++) {
    for (let j = i + 1; j < totals.length; j++) {
      totals[i] += outputs[at++];
      totals[j] -= outputs[at++];
    }
  }
  return totals;
}
