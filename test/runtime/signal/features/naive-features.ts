/** docs/model-format.md, followed word for word and with no thought of speed. Shares no code with the runtime. */

const sum = (x) => x.reduce((total, value) => total + value, 0);
const mean = (x) => sum(x) / x.length;
const centre = (x) => {
  const m = mean(x);
  return x.map((value) => value - m);
};
const moment = (x, power) => mean(centre(x).map((value) => value ** power));
const steps = (x) => x.slice(1).map((value, i) => value - x[i]);
const skew = (x) => (moment(x, 2) > 0 ? moment(x, 3) / moment(x, 2) ** 1.5 : 0);

function correlation(x, y) {
  const b = centre(y);
  const scale = Math.sqrt(moment(x, 2) * moment(y, 2));
  return scale > 0 ? mean(centre(x).map((value, i) => value * b[i])) / scale : 0;
}

function bandEdges(n, half) {
  const edges = [1];
  if (n >= 512) while (edges.at(-1) <= half) edges.push(edges.at(-1) + Math.max(8, half / 64));
  else {
    const count = Math.min(9, half / 2);
    for (let k = 1; k <= count; k++) edges.push(Math.max(edges[k - 1] + 1, Math.round((half + 1) ** (k / count))));
  }
  return edges;
}

function bands(x) {
  const n = x.length;
  let padded = 1;
  while (padded < n) padded *= 2;
  const weights = x.map((_, i) => {
    const t = Math.min(i + 0.5, n - i - 0.5) / n;
    return t < 1 / 8 ? (1 - Math.cos(8 * Math.PI * t)) / 2 : 1;
  });
  const tapered = centre(x).map((value, i) => value * weights[i]);
  const energy = sum(weights.map((weight) => weight * weight));
  const power = (bin) => {
    const part = (wave) => sum(tapered.map((value, i) => value * wave((2 * Math.PI * bin * i) / padded)));
    return (part(Math.cos) ** 2 + part(Math.sin) ** 2) / energy;
  };
  const edges = bandEdges(n, padded / 2);
  const variance = moment(x, 2);
  return edges.slice(1).map((end, k) => {
    const powers = Array.from({ length: end - edges[k] }, (_, j) => power(edges[k] + j));
    return variance > 0 ? Math.log(mean(powers) / variance + 1e-8) : 0;
  });
}

function signalFeatures(x) {
  const n = x.length;
  const floor = Math.abs(mean(x)) / 2 ** 24 + 1e-18;
  const features = { mean: mean(x), logdev: Math.log(Math.sqrt(moment(x, 2)) + floor) };
  const sorted = [...x].sort((a, b) => a - b);
  const seen = new Set();
  for (const percent of [10, 25, 50, 75, 90]) {
    const rank = Math.floor((percent * n) / 100);
    if (!seen.has(rank)) features[`p${percent}`] = sorted[rank];
    seen.add(rank);
  }
  if (n >= 3) features.skew = skew(x);
  if (n >= 4) features.logkurt = moment(x, 2) > 0 ? Math.log(moment(x, 4) / moment(x, 2) ** 2) : 0;
  if (n >= 3) features.logstep = Math.log(mean(steps(x).map(Math.abs)) + floor);
  if (n >= 4) features.stepskew = skew(steps(x));
  features.rises = mean(steps(x).map(Math.sign));
  if (n >= 8) for (const [k, value] of bands(x).entries()) features[`band${k + 1}`] = value;
  const count = Math.min(6, n);
  for (let k = 1; k <= count; k++) {
    features[`seg${k}`] = mean(x.slice(Math.floor(((k - 1) * n) / count), Math.floor((k * n) / count)));
  }
  return features;
}

/** [name, value] for the whole catalogue. `magnitudes` maps a name to three channels. */
export function naiveFeatures(window, names, magnitudes) {
  const columns = names.map((_, c) => [...window].filter((_, i) => i % names.length === c).map(Math.fround));
  const signals = names.map((name, c) => [name, columns[c]]);
  for (const [name, axes] of Object.entries(magnitudes)) {
    signals.push([name, columns[0].map((_, i) => Math.fround(Math.hypot(...axes.map((c) => columns[c][i]))))]);
  }
  const features = signals.flatMap(([signal, x]) =>
    Object.entries(signalFeatures(x)).map(([name, value]) => [`${signal}.${name}`, value]),
  );
  for (const [kind, fromSize, view] of [
    ['corr', 3, (x) => x],
    ['stepcorr', 4, steps],
  ]) {
    if (columns[0].length < fromSize) continue;
    for (let a = 0; a < names.length; a++) {
      for (let b = a + 1; b < names.length; b++) {
        const isOneSensor = Object.values(magnitudes).some((axes) => axes.includes(a) && axes.includes(b));
        if (names.length > 16 && b - a > 4 && !isOneSensor) continue;
        features.push([`${kind}(${names[a]},${names[b]})`, correlation(view(columns[a]), view(columns[b]))]);
      }
    }
  }
  return features;
}
