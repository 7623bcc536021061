import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Timeline } from '../../../../runtime/signal/time/timeline.ts';
import { windowSpec } from '../../../../trainer/data/samples/window-spec.ts';

const POLICY = { period: 0.02, gap: 0.07, tolerance: 0.002, reorder: 8 };
const SPEC = { size: 16, hop: 16, ...POLICY };
const range = (length, make) => Array.from({ length }, (_, i) => make(i));
/** Samples are [time, value]. */
const even = (length, start = 0, base = 0) => range(length, (i) => [start + i / 50, base + i]);
const between = (min, max) => fc.integer({ min, max });
const shapes = fc.record({ size: between(2, 24), hop: between(1, 30) }).map((shape) => ({ ...POLICY, ...shape }));
const noise = (seed, i) => (Math.sin(seed * 7.1 + i * i * 1.7) * 43758.5453) % 1;
const check = (...parts) => fc.assert(fc.property(...parts), { seed: 6, numRuns: 60 });

function cut(spec, samples, { batch = 1, moveAt = -1 } = {}) {
  const seen = { windows: [], ends: [], duplicates: 0, mistimed: 0 };
  let pushed = 0;
  const events = {
    onWindow(window) {
      seen.windows.push([...window]);
      seen.ends.push(pushed);
    },
    onMistimed: () => seen.mistimed++,
  };
  let timeline = new Timeline(1, spec, events);
  for (const [time, value] of samples) {
    if (pushed === moveAt) {
      const saved = structuredClone(timeline.save());
      timeline = new Timeline(1, spec, events);
      timeline.restore(saved, [0]);
    }
    if (!timeline.push([value], time, time, pushed++ % batch === 0)) seen.duplicates++;
  }
  pushed++;
  timeline.flush();
  return seen;
}

/** Windows by count alone. */
function slices({ size, hop }, samples) {
  const ends = range(Math.max(0, Math.floor((samples.length - size) / hop) + 1), (k) => size + k * hop);
  return { windows: ends.map((end) => samples.slice(end - size, end).map(([, value]) => value)), ends };
}

/** The policy that training finds. */
function learnt({ size, hop }, samples) {
  const times = samples.map(([time]) => `${time}`);
  const clock = { column: 'time', times, recordings: [], readings: samples.map(([, value]) => `${value}`) };
  return windowSpec({ samples: size }, { samples: hop }, clock);
}

describe('evenly spaced samples pass unchanged, and each window comes with its last sample', () => {
  it('at any rate, rounding and epoch, also when the sensor is at rest', () => {
    const rates = fc.constantFrom(0.2, 0.95, 1, 3, 12.5, 26, 30, 31.5, 50, 60, 100, 104, 128, 416, 833, 12_000);
    check(
      shapes,
      rates,
      between(0, 6),
      fc.constantFrom(0, 1.7e9),
      between(1, 40),
      (shape, rate, digits, start, hold) => {
        fc.pre(rate / 10 ** digits < 120);
        const clock = (phase) =>
          range(700, (i) => [Number((start + (i + phase) / rate).toFixed(digits)), Math.floor(i / hold)]);
        expect(cut(learnt(shape, clock(0)), clock(7.3))).toEqual({
          ...slices(shape, clock(7.3)),
          duplicates: 0,
          mistimed: 0,
        });
      },
    );
  });

  it.each([
    ['a clock that runs 1% fast', SPEC, (i) => i / 50.5],
    ['whole seconds, which training did not have', SPEC, (i) => Math.floor(i / 50)],
    [
      'milliseconds, which training did not have',
      { ...SPEC, period: 1 / 128, tolerance: 0.1 / 128 },
      (i) => +(i / 128).toFixed(3),
    ],
    ['no times', SPEC, () => Number.NaN],
    ['no policy', { size: 16, hop: 16 }, (i) => (i % 2) * 1e9],
  ])('with %s', (_, spec, clock) => {
    const samples = range(1000, (i) => [clock(i), i]);
    expect(cut(spec, samples)).toMatchObject(slices(spec, samples));
  });
});

describe('resampling', () => {
  it('puts jittered samples of a ramp back on it, without waiting', () => {
    check(between(1, 1000), between(15, 45), (seed, jitter) => {
      const samples = range(330, (i) => i + (i && (jitter / 100) * noise(seed, i))).map((at) => [at / 50, at]);
      const { windows, ends } = cut(SPEC, samples);
      expect(windows).toHaveLength(20);
      const points = windows.flat();
      const errors = points.slice(1).map((point, at) => Math.abs(point - points[at] - 1));
      expect(Math.max(...errors)).toBeLessThan(0.33);
      for (const [at, end] of ends.entries()) expect(samples[end - 2][1]).toBeLessThan(windows[at][15]);
    });
  });

  it.each([15, 25, 40, 62.5, 100, 130, 1000])('gives a device at %d Hz the pace of the model', (rate) => {
    const points = cut(
      SPEC,
      range(10 * rate, (i) => [i / rate, (50 * i) / rate]),
    ).windows.flat();
    expect(Math.abs(points.length - 496)).toBeLessThanOrEqual(16);
    expect((points[470] - points[20]) / 450).toBeCloseTo(1, 1.8);
  });

  it('averages a faster device, so that a tone above half the rate does not alias', () => {
    const { windows } = cut(
      SPEC,
      range(400, (i) => [i / 200, 5 + [3, 0, -3, 0][i % 4]]),
    );
    expect(new Set(windows.flat().slice(1))).toEqual(new Set([5]));
  });

  it('fills in one or two lost samples, at once', () => {
    check(shapes, between(12, 80), between(1, 2), (spec, at, lost) => {
      const { windows, ends } = slices(spec, even(100));
      const seen = cut(spec, even(100).toSpliced(at, lost));
      expect(seen.windows).toEqual(windows);
      expect(seen.ends).toEqual(ends.map((end) => (end <= at ? end : Math.max(end - lost, at + 1))));
    });
  });

  it('goes back to the samples themselves after one odd step', () => {
    const { windows } = cut(SPEC, [...even(16), ...even(64, 16.4 / 50, 16)]);
    expect(windows.slice(2).flat().every(Number.isInteger)).toBe(true);
  });
});

describe('jumps', () => {
  it('a gap or a reboot starts a window with its first sample', () => {
    check(shapes, between(30, 90), fc.constantFrom(-1e6, -99, -0.3, 0.1, 5, 1e9), (spec, length, jump) => {
      const [before, after] = [even(length, 100), even(90, 100 + length / 50 + jump, 1000)];
      const [first, second] = [slices(spec, before), slices(spec, after)];
      expect(cut(spec, [...before, ...after])).toEqual({
        windows: [...first.windows, ...second.windows],
        ends: [...first.ends, ...second.ends.map((end) => end + length)],
        duplicates: 0,
        mistimed: 0,
      });
    });
  });

  it('one wild time costs only its own sample', () => {
    check(shapes, between(10, 80), fc.constantFrom(-1e18, 0, 99, 110, 2e9, 1e19), (spec, at, wild) => {
      const seen = cut(spec, even(100, 100).with(at, [wild, -1]));
      expect(seen).toMatchObject({ windows: slices(spec, even(100)).windows, mistimed: 1 });
    });
  });

  it('a wild first time is passed over', () => {
    expect(cut(SPEC, [[4e9, -1], ...even(64)]).windows).toEqual(slices(SPEC, even(64)).windows);
  });

  it.each([
    [40, 1],
    [500, 1],
    [1100, 1],
    [3000, 100],
  ])('%d samples in batches of %d, replayed, give their windows again', (length, batch) => {
    const { windows } = slices(SPEC, even(length));
    const seen = cut(SPEC, range(3, () => even(length)).flat(), { batch });
    expect(seen).toMatchObject({ windows: [...windows, ...windows, ...windows], duplicates: 0 });
  });

  it('a replay too short to tell from a redelivery is not kept out for ever', () => {
    expect(cut(SPEC, range(6, () => even(16)).flat()).windows.length).toBeGreaterThan(1);
  });

  it('no times whatever block the samples after them', () => {
    const times = fc.array(
      fc.oneof(
        fc.double({ noDefaultInfinity: true }),
        between(0, 40).map((i) => i / 50),
      ),
      { maxLength: 60, size: 'max' },
    );
    check(shapes, times, (spec, wild) => {
      const { windows } = cut(spec, [...wild.map((time) => [time, -1]), ...even(200)]);
      expect(windows.at(-1).at(-1)).toBeGreaterThanOrEqual(200 - spec.hop - 1);
      expect(windows.flat().every(Number.isFinite)).toBe(true);
    });
  });
});

describe('duplicates', () => {
  it('a run of messages that comes again stays out', () => {
    const runs = fc.array(fc.tuple(between(1, 300), between(1, 100)), { minLength: 1, maxLength: 6 });
    check(shapes, runs, fc.boolean(), (shape, repeats, isCoarse) => {
      const samples = range(300, (i) => [isCoarse ? Math.floor(i / 5) / 10 : i / 50, i]);
      const again = (end) =>
        repeats.flatMap(([at, length]) => {
          const start = Math.max(end - length - (isCoarse ? 5 : 0), 1);
          return at === end && !(isCoarse && end < 7) ? samples.slice(start, end) : [];
        });
      const sent = samples.flatMap((sample, at) => [sample, ...again(at + 1)]);
      expect(cut(learnt(shape, samples), sent)).toMatchObject({
        windows: slices(shape, samples).windows,
        duplicates: sent.length - 300,
      });
    });
  });

  it.each([1, 4, 50, 3000])('each batch of %d may come twice, the first too', (batch) => {
    const samples = even(batch * (batch < 50 ? 64 : 4));
    const sent = range(samples.length / batch, (k) => samples.slice(k * batch, (k + 1) * batch)).flatMap((each) => [
      ...each,
      ...each,
    ]);
    expect(cut(SPEC, sent, { batch })).toMatchObject({
      windows: slices(SPEC, samples).windows,
      duplicates: samples.length,
    });
  });
});

describe('disorder', () => {
  const delayed = (samples, from, by) => samples.toSpliced(from, 1).toSpliced(from + by, 0, samples[from]);

  it('is repaired exactly, once it has shown', () => {
    const moves = fc.array(between(0, 8), { minLength: 18, maxLength: 18 });
    check(shapes, moves, (shape, delays) => {
      const spec = { ...shape, size: shape.size + 4 };
      const samples = range(200, (i) => [i / 50, (i * i) % 101]);
      const sent = delays.reduce((list, by, k) => delayed(list, 10 + 10 * k, by), delayed(samples, 0, 1));
      expect(cut(spec, sent)).toMatchObject({ windows: slices(spec, samples).windows, mistimed: 0 });
    });
  });

  it('is repaired the first time too, unless that would hold up a window', () => {
    const samples = range(64, (i) => [i / 50, i * i]);
    const { windows } = slices(SPEC, samples);
    expect(cut(SPEC, delayed(samples, 20, 2)).windows).toEqual(windows);
    expect(cut(SPEC, delayed(samples, 31, 1))).toMatchObject({
      windows: windows.with(1, windows[1].with(15, (30 * 30 + 32 * 32) / 2)),
      mistimed: 1,
    });
  });

  it('of two batches shorter than a window is repaired', () => {
    const samples = even(80);
    const sent = [0, 1, 3, 2, 4, 6, 5, 7].flatMap((k) => samples.slice(10 * k, 10 * k + 10));
    expect(cut(SPEC, sent)).toMatchObject({ windows: slices(SPEC, samples).windows, mistimed: 0 });
  });
});

it('goes on from its saved state at any sample, as if it had not stopped', () => {
  const steps = fc.array(fc.constantFrom(1, 1, 1, 1, 1, 1, 0.5, 0.8, 1.3, 2, 0, -1, -5, 9), {
    minLength: 150,
    maxLength: 150,
  });
  check(shapes, steps, between(0, 149), (spec, moves, moveAt) => {
    let at = 0;
    const samples = moves.map((step) => {
      at = Math.round(10 * (at + step)) / 10;
      return [at / 50, at];
    });
    expect(cut(spec, samples, { moveAt })).toEqual(cut(spec, samples));
  });
});
