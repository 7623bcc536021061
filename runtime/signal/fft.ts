import type { Loops, Spectrum } from './loops.ts';

/** The power of two that a window is padded to with zeros. */
export function paddedSize(size: number): number {
  return 1 << (32 - Math.clz32(size - 1));
}

/** `weights` has one for each sample, of which there are at least 5. */
export function createSpectrum(loops: Loops, weights: Float64Array): Spectrum {
  const padded = paddedSize(weights.length);
  const half = padded / 2;
  const roots = loops.doubles(padded);
  for (let k = 0; k < half; k++) {
    roots[2 * k] = Math.cos((Math.PI * k) / half);
    roots[2 * k + 1] = -Math.sin((Math.PI * k) / half);
  }
  const places = loops.integers(Math.ceil(weights.length / 2));
  for (let k = 1; k < places.length; k++) places[k] = (places[k >> 1] >> 1) | (k & 1 ? half : 0);
  const taper = loops.doubles(2 * places.length);
  taper.set(weights);
  return { taper, places, data: loops.doubles(padded), roots, power: loops.doubles(half + 1) };
}

/**
 * The squared size of the discrete Fourier transform of a tapered real signal.
 * Even and odd samples are the two parts of one complex transform of half the length (Cooley and Tukey, 1965;
 * Sorensen, Jones, Heideman and Burrus, "Real-valued fast Fourier transform algorithms", 1987).
 */
export function computeSpectrum(centred: Float64Array, { taper, places, data, roots, power }: Spectrum): void {
  const size = taper.length | 0;
  if (size < data.length) data.fill(0);
  for (let i = 0; i < size; i += 2) {
    const place = places[i >> 1];
    data[place] = centred[2 * i] * taper[i];
    data[place + 1] = centred[2 * i + 2] * taper[i + 1];
  }
  transform(data, roots);
  separate(data, roots, power);
}

/** Butterflies, two stages to a pass to halve the loads and stores. `span` counts array elements. */
function transform(data: Float64Array, roots: Float64Array): void {
  const length = data.length | 0;
  let span = 2;
  if (Math.clz32(length) % 2 === 1) {
    for (let a = 0; a < length; a += 4) {
      const re = data[a + 2];
      const im = data[a + 3];
      data[a + 2] = data[a] - re;
      data[a + 3] = data[a + 1] - im;
      data[a] += re;
      data[a + 1] += im;
    }
    span = 4;
  }
  for (; span < length; span *= 4) {
    const stride = (length / (2 * span)) | 0;
    for (let j = 0; j < span; j += 2) {
      const innerRe = roots[2 * j * stride];
      const innerIm = roots[2 * j * stride + 1];
      const outerRe = roots[j * stride];
      const outerIm = roots[j * stride + 1];
      for (let a = j; a < length; a += 4 * span) {
        const b = a + span;
        const c = b + span;
        const d = c + span;
        const bRe = data[b] * innerRe - data[b + 1] * innerIm;
        const bIm = data[b] * innerIm + data[b + 1] * innerRe;
        const dRe = data[d] * innerRe - data[d + 1] * innerIm;
        const dIm = data[d] * innerIm + data[d + 1] * innerRe;
        const sumRe = data[a] + bRe;
        const sumIm = data[a + 1] + bIm;
        const differenceRe = data[a] - bRe;
        const differenceIm = data[a + 1] - bIm;
        const cRe = data[c];
        const cIm = data[c + 1];
        const plusRe = (cRe + dRe) * outerRe - (cIm + dIm) * outerIm;
        const plusIm = (cRe + dRe) * outerIm + (cIm + dIm) * outerRe;
        const minusRe = (cRe - dRe) * outerRe - (cIm - dIm) * outerIm;
        const minusIm = (cRe - dRe) * outerIm + (cIm - dIm) * outerRe;
        data[a] = sumRe + plusRe;
        data[a + 1] = sumIm + plusIm;
        data[b] = differenceRe + minusIm;
        data[b + 1] = differenceIm - minusRe;
        data[c] = sumRe - plusRe;
        data[c + 1] = sumIm - plusIm;
        data[d] = differenceRe - minusIm;
        data[d + 1] = differenceIm + minusRe;
      }
    }
  }
}

/** Recovers the transforms of the even and the odd samples by symmetry, and joins them: bins k and half - k at once. */
function separate(data: Float64Array, roots: Float64Array, power: Float64Array): void {
  const half = data.length >> 1;
  power[half] = (data[0] - data[1]) * (data[0] - data[1]);
  for (let k = 1; 2 * k <= half; k++) {
    const a = 2 * k;
    const b = 2 * (half - k);
    const evenRe = data[a] + data[b];
    const evenIm = data[a + 1] - data[b + 1];
    const oddRe = data[a + 1] + data[b + 1];
    const oddIm = data[b] - data[a];
    const re = oddRe * roots[a] - oddIm * roots[a + 1];
    const im = oddRe * roots[a + 1] + oddIm * roots[a];
    power[k] = 0.25 * ((evenRe + re) * (evenRe + re) + (evenIm + im) * (evenIm + im));
    power[half - k] = 0.25 * ((evenRe - re) * (evenRe - re) + (evenIm - im) * (evenIm - im));
  }
}
