import type { Loops, Spectrum } from './loops.ts';

/** The numbers that a root takes. */
const ROOT = 3;

/** The power of two that a window is padded to with zeros. */
export function paddedSize(size: number): number {
  return 1 << (32 - Math.clz32(size - 1));
}

/** The roots of unity in the order of their use, as shares of a turn. `half` is the length of the complex transform. */
function turnsFor(half: number): number[] {
  const turns: number[] = [];
  let span = 1;
  for (; 4 * span <= half; span *= 4) {
    for (let j = 0; j < span; j++) turns.push((2 * j) / (4 * span), j / (4 * span), (3 * j) / (4 * span));
  }
  for (let j = 0; j + span < half; j++) turns.push(j / half);
  // The quarter turn is the division by i that the odd samples' transform needs.
  for (let k = 1; 2 * k <= half; k++) turns.push(k / (2 * half) + 1 / 4);
  return turns;
}

/** `weights` has one for each sample, of which there are at least 5. */
export function createSpectrum(loops: Loops, weights: Float64Array): Spectrum {
  const padded = paddedSize(weights.length);
  const half = padded / 2;
  const turns = turnsFor(half);
  const roots = loops.doubles(ROOT * turns.length);
  for (const [k, turn] of turns.entries()) {
    const sine = Math.sin(2 * Math.PI * turn);
    roots.set([Math.cos(2 * Math.PI * turn), sine, -sine], ROOT * k);
  }
  const places = loops.integers(half);
  for (let k = 1; k < half; k++) places[k] = (places[k >> 1] >> 1) | (k & 1 ? half : 0);
  const taper = loops.doubles(padded);
  // Halving here spares `separate` a division of each bin.
  taper.set(weights.map((weight) => weight / 2));
  return { taper, places, data: loops.doubles(padded), roots, power: loops.doubles(half + 1) };
}

/**
 * The squared size of the discrete Fourier transform of a tapered real signal.
 * Even and odd samples are the two parts of one complex transform of half the length (Cooley and Tukey, 1965;
 * Sorensen, Jones, Heideman and Burrus, "Real-valued fast Fourier transform algorithms", 1987).
 */
export function computeSpectrum(centred: Float64Array, { taper, places, data, roots, power }: Spectrum): void {
  for (let i = 0, padded = taper.length | 0; i < padded; i += 2) {
    const place = places[i >> 1];
    data[place] = centred[2 * i] * taper[i];
    data[place + 1] = centred[2 * i + 1] * taper[i + 1];
  }
  separate(data, roots, transform(data, roots), power);
}

/** Butterflies of radix 4, then of radix 2 if one stage is left. `span` counts array elements. Returns the next root. */
function transform(data: Float64Array, roots: Float64Array): number {
  const length = data.length | 0;
  let root = 0;
  let span = 2;
  for (; 4 * span <= length; span *= 4) {
    for (let j = 0; j < span; j += 2, root += 3 * ROOT) {
      const bCos = roots[root];
      const bSin = roots[root + 1];
      const cCos = roots[root + ROOT];
      const cSin = roots[root + ROOT + 1];
      const dCos = roots[root + 2 * ROOT];
      const dSin = roots[root + 2 * ROOT + 1];
      for (let a = j; a < length; a += 4 * span) {
        const b = a + span;
        const c = b + span;
        const d = c + span;
        const bRe = data[b] * bCos + data[b + 1] * bSin;
        const bIm = data[b + 1] * bCos - data[b] * bSin;
        const cRe = data[c] * cCos + data[c + 1] * cSin;
        const cIm = data[c + 1] * cCos - data[c] * cSin;
        const dRe = data[d] * dCos + data[d + 1] * dSin;
        const dIm = data[d + 1] * dCos - data[d] * dSin;
        const sumRe = data[a] + bRe;
        const sumIm = data[a + 1] + bIm;
        const differenceRe = data[a] - bRe;
        const differenceIm = data[a + 1] - bIm;
        data[a] = sumRe + (cRe + dRe);
        data[a + 1] = sumIm + (cIm + dIm);
        data[b] = differenceRe + (cIm - dIm);
        data[b + 1] = differenceIm - (cRe - dRe);
        data[c] = sumRe - (cRe + dRe);
        data[c + 1] = sumIm - (cIm + dIm);
        data[d] = differenceRe - (cIm - dIm);
        data[d + 1] = differenceIm + (cRe - dRe);
      }
    }
  }
  for (let a = 0, b = span; b < length; a += 2, b += 2, root += ROOT) {
    const re = data[b] * roots[root] + data[b + 1] * roots[root + 1];
    const im = data[b + 1] * roots[root] - data[b] * roots[root + 1];
    data[b] = data[a] - re;
    data[b + 1] = data[a + 1] - im;
    data[a] += re;
    data[a + 1] += im;
  }
  return root;
}

/** Recovers the transforms of the even and the odd samples by symmetry, and joins them: bins k and half - k at once. */
function separate(data: Float64Array, roots: Float64Array, firstRoot: number, power: Float64Array): void {
  const half = data.length >> 1;
  power[half] = 4 * (data[0] - data[1]) * (data[0] - data[1]);
  for (let k = 1, root = firstRoot; 2 * k <= half; k++, root += ROOT) {
    const a = 2 * k;
    const b = 2 * (half - k);
    const evenRe = data[a] + data[b];
    const evenIm = data[a + 1] - data[b + 1];
    const oddRe = data[a] - data[b];
    const oddIm = data[a + 1] + data[b + 1];
    const re = oddRe * roots[root] + oddIm * roots[root + 1];
    const im = oddIm * roots[root] - oddRe * roots[root + 1];
    power[k] = (evenRe + re) * (evenRe + re) + (evenIm + im) * (evenIm + im);
    power[half - k] = (evenRe - re) * (evenRe - re) + (evenIm - im) * (evenIm - im);
  }
}
