type Triple = [number, number, number];

const AXES = 'xyz';

/** The x, y and z channels of each sensor: three names that differ in their axis letter alone. In order of x. */
export function findTriples(names: readonly string[]): Triple[] {
  const sensors = new Map<string, Triple>();
  names.forEach((name, channel) => {
    for (const { index: at } of name.matchAll(/[xyz]/gi)) {
      const key = JSON.stringify([name.slice(0, at), name.slice(at + 1)]);
      const triple = sensors.get(key) ?? [-1, -1, -1];
      const axis = AXES.indexOf(name[at].toLowerCase());
      triple[axis] = channel;
      sensors.set(key, triple);
    }
  });
  const taken = new Set<number>();
  const triples: Triple[] = [];
  for (const triple of sensors.values()) {
    if (triple.some((channel) => channel < 0 || taken.has(channel))) continue;
    for (const channel of triple) taken.add(channel);
    triples.push(triple);
  }
  return triples.sort((a, b) => a[0] - b[0]);
}

/** What the names of three axes share: "acc" for acc_x, acc_y and acc_z. All three if they share nothing. */
export function sensorName(axes: readonly string[]): string {
  const [x, y] = axes;
  let at = 0;
  while (at < x.length && x[at] === y[at]) at++;
  const without = (name: string) => `${name.slice(0, at)}\n${name.slice(at + 1)}`;
  if (axes.some((name) => without(name) !== without(x))) return axes.join(',');
  const before = x.slice(0, at).replace(/[\s_.\-:/]+$/, '');
  const after = x.slice(at + 1);
  return (before ? before + after : after.replace(/^[\s_.\-:/]+/, '')) || axes.join(',');
}
