/** Longer text is no mistyped name, and comparing it would cost its length squared. */
const LONGEST_NAME = 200;

/** Insertions, deletions, replacements and swaps of neighbours (optimal string alignment). */
function editDistance(a: string, b: string): number {
  let beforeLast: number[] = [];
  let last = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        (last[j] as number) + 1,
        (row[j - 1] as number) + 1,
        (last[j - 1] as number) + (a[i - 1] === b[j - 1] ? 0 : 1),
        swapped ? (beforeLast[j - 2] as number) + 1 : Infinity,
      );
    }
    [beforeLast, last] = [last, row];
  }
  return last[b.length] as number;
}

/** ` (did you mean "x"?)` for the name nearest to a mistyped one, or '' if none is near. */
export function suggestion(given: string, names: readonly string[]): string {
  if (given.length > LONGEST_NAME) return '';
  const typed = given.trim().toLowerCase();
  let nearest: string | undefined;
  let allowed = Math.min(3, Math.floor((typed.length + 1) / 3));
  for (const name of names) {
    if (name === given || Math.abs(name.length - typed.length) > allowed) continue;
    const distance = editDistance(typed, name.toLowerCase());
    if (distance > allowed) continue;
    nearest = name;
    allowed = distance - 1;
  }
  return nearest === undefined ? '' : ` (did you mean ${JSON.stringify(nearest)}?)`;
}
