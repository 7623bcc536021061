import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import {
  createFeatureExtractor,
  defaultRecipe,
  featureNames,
  keepFeatures,
} from '../../../../runtime/signal/features/features.ts';
import { Extractor } from '../../../../runtime/signal/features/statistics/extractor.ts';
import { entriesOf } from '../../../../runtime/signal/features/statistics/layout.ts';
import { plainLoops } from '../../../../runtime/signal/features/statistics/plain-loops.ts';
import { TwinedgeError } from '../../../../schemas/errors.ts';
import { naiveFeatures } from './naive-features.ts';

const NAMES = ['acc_x', 'heat', 'acc_y', 'acc_z'];
const MAGNITUDES = { '|acc|': [0, 2, 3] };

function noise(length, seed) {
  let state = seed;
  return Array.from({ length }, () => {
    state = (Math.imul(state, 1103515245) + 12345) >>> 0;
    return state / 2 ** 31 - 1;
  });
}

const SHAPES = {
  noise: (value) => value,
  tied: (value) => Math.round(2 * value),
  offset: (value) => 1e6 + value,
  spiky: (value) => (value > 0.97 ? 1e5 : value),
  tone: (value, i) => Math.sin(i / 7) + value / 100,
};

const windows = fc
  .record({
    size: fc.oneof(fc.integer({ min: 2, max: 20 }), fc.integer({ min: 2, max: 160 })),
    shape: fc.constantFrom(...Object.values(SHAPES)),
    seed: fc.nat(),
  })
  .map(({ size, shape, seed }) => ({ size, window: noise(size * NAMES.length, seed).map(shape) }));

function extract(window, names, recipe = defaultRecipe(names)) {
  const extractor = createFeatureExtractor(recipe, names.length, window.length / names.length);
  const out = new Float32Array(extractor.count);
  // A window before it shows any state that leaks from one to the next.
  extractor.extract(noise(window.length, 99), out);
  extractor.extract(window, out);
  return out;
}

function byName(window) {
  const out = extract(window, ['a']);
  const names = featureNames(defaultRecipe(['a']), ['a'], window.length);
  return Object.fromEntries(names.map((name, i) => [name.slice(2), out[i]]));
}

function expectNaive(window, names, magnitudes) {
  const expected = naiveFeatures(window, names, magnitudes);
  const out = extract(window, names);
  expect(featureNames(defaultRecipe(names), names, window.length / names.length)).toEqual(expected.map(([n]) => n));
  expect(expected.filter(([, value], i) => !(Math.abs(out[i] - value) <= 2e-7 * (1 + Math.abs(value))))).toEqual([]);
}

describe('the formulas', () => {
  it('agree with a naive implementation', () => {
    fc.assert(
      fc.property(windows, ({ window }) => expectNaive(window, NAMES, MAGNITUDES)),
      { seed: 1, numRuns: 120 },
    );
  });

  it.each([2, 3, 4, 5, 7, 8, 9, 16, 17, 128, 150, 511, 512, 513, 1024, 1500])('agree on one channel of %i', (size) => {
    expectNaive(noise(size, size).map(SHAPES.spiky), ['a'], {});
  });

  it.each([16, 17, 40])('correlate the documented pairs of %i channels', (count) => {
    const names = Array.from({ length: count }, (_, c) => ({ 0: 'gx', 7: 'gy', 15: 'gz' })[c] ?? `c${c}`);
    expectNaive(noise(count * 5, 1), names, { '|g|': [0, 7, 15] });
  });

  it.each([50_000, 65_536])('find the band of a tone and the percentiles among %i samples', (size) => {
    const window = Float32Array.from({ length: size }, (_, i) => Math.sin((Math.PI * i * 20.5) / 64 + i / 1e4));
    const features = byName(window);
    const loud = Object.keys(features).filter((name) => name.startsWith('band') && features[name] > -5);
    expect(loud).toEqual(['band21']);
    expect(features.p90).toBe(window.sort()[Math.floor(0.9 * size)]);
  });

  it('round input to float32 first', () => {
    const window = noise(400, 3).map(SHAPES.offset);
    expect(extract(window, NAMES)).toEqual(extract(Float32Array.from(window), NAMES));
  });

  it.each([1e-9, 1e30])('keep their shape in a unit %d times the size', (scale) => {
    const window = noise(64, 4);
    const scaled = byName(window.map((value) => value * scale));
    for (const [name, value] of Object.entries(byName(window))) {
      if (/^(mean|p\d|seg)/.test(name)) expect(scaled[name] / scale).toBeCloseTo(value, 4);
      else expect(scaled[name] - (/^log(dev|step)/.test(name) ? Math.log(scale) : 0)).toBeCloseTo(value, 4);
    }
  });

  it.each([2, 3, 4, 5, 6, 7, 8, 9, 12, 17, 33])('offer no constant or repeated feature on %i samples', (size) => {
    const rows = Array.from({ length: 30 }, (_, seed) => extract(noise(4 * size, seed), NAMES));
    const columns = Array.from(rows[0], (_, k) => rows.map((row) => (row[k] - rows[0][k]).toFixed(4)));
    expect(columns.filter((column) => column.every((value) => Number(value) === 0))).toEqual([]);
    expect(new Set(columns.map(String)).size).toBe(columns.length);
  });
});

describe('degenerate windows', () => {
  it.each([0, 0.1, -3e38])('have no shape when constant at %d', (level) => {
    for (const [name, value] of Object.entries(byName(new Array(150).fill(level)))) {
      if (/^(mean|p\d|seg)/.test(name)) expect(value).toBe(Math.fround(level));
      else if (/^log(dev|step)/.test(name)) expect(value).toBeCloseTo(Math.log(Math.abs(level) / 2 ** 24 + 1e-18), 4);
      else expect(value).toBe(0);
    }
  });

  it('give finite features for any finite input', () => {
    const value = fc.oneof(fc.double({ noNaN: true, noDefaultInfinity: true }), fc.constantFrom(0, 1e-45, 3.4e38));
    fc.assert(
      fc.property(fc.array(value, { minLength: 1, maxLength: 9 }), fc.integer({ min: 2, max: 70 }), (cycle, size) => {
        const window = Array.from({ length: 4 * size }, (_, i) => cycle[i % cycle.length]);
        expect(extract(window, NAMES).every(Number.isFinite)).toBe(true);
      }),
      { seed: 2, numRuns: 300 },
    );
  });
});

describe('the SIMD and the plain loops', () => {
  /** Compares in float64, since rounding to float32 would hide nearly every difference in the order of a sum. */
  function expectSameBits(window, names) {
    const [simd, plain] = ['auto', 'plain'].map((engine) => {
      const extractor = createFeatureExtractor(
        defaultRecipe(names),
        names.length,
        window.length / names.length,
        engine,
      );
      const out = new Float64Array(extractor.count);
      extractor.extract(window.toReversed(), out);
      extractor.extract(window, out);
      return out;
    });
    expect(simd.findIndex((value, k) => !Object.is(value, plain[k]))).toBe(-1);
  }

  it('give the same bits', () => {
    const extreme = fc.oneof(fc.double({ noNaN: true }), fc.float({ noNaN: true }), fc.constantFrom(0, -0, 1e-45));
    const oddities = fc.array(fc.tuple(fc.nat(), extreme), { maxLength: 4 });
    const scales = fc.constantFrom(1, 1, 0, 1e-42, 3e38);
    fc.assert(
      fc.property(windows, scales, oddities, ({ window }, scale, odd) => {
        const scaled = window.map((value) => value * scale);
        for (const [at, value] of odd) scaled[at % scaled.length] = value;
        expectSameBits(scaled, NAMES);
      }),
      { seed: 4, numRuns: 150 },
    );
  });

  it.each([
    [1, 65_535],
    [3, 4096],
    [256, 2],
    [256, 33],
  ])('give the same bits on %i channels of %i', (count, size) => {
    const names = Array.from({ length: count }, (_, c) => `${'xyz'[c % 3]}${Math.floor(c / 3)}`);
    expectSameBits(noise(count * size, 6).map(SHAPES.spiky), names);
  });

  it('keep a NaN to its own signal and window', () => {
    const window = noise(2 * 101, 7);
    const expected = extract(window, ['a', 'b']);
    const extractor = createFeatureExtractor(defaultRecipe(['a', 'b']), 2, 101);
    const out = new Float32Array(extractor.count);
    for (const at of [0, 100, 200]) {
      extractor.extract(window.with(at, Number.NaN), out);
      expect(out.subarray(27, 54)).toEqual(expected.subarray(27, 54));
      extractor.extract(window, out);
      expect(out).toEqual(expected);
    }
  });

  it('are chosen by whether a WebAssembly memory can be had', () => {
    const window = noise(4 * 40, 8);
    const expected = extract(window, NAMES);
    const memory = vi.spyOn(WebAssembly, 'Memory').mockImplementation(
      class {
        constructor() {
          throw new RangeError('could not allocate memory');
        }
      },
    );
    try {
      expect(extract(window, NAMES)).toEqual(expected);
      createFeatureExtractor(defaultRecipe(NAMES), 4, 40, 'plain');
      expect(memory).toHaveBeenCalledOnce();
    } finally {
      memory.mockRestore();
    }
  });
});

describe('a mask', () => {
  const full = defaultRecipe(NAMES);

  it('leaves the bits and names of the kept features unchanged, also when narrowed again', () => {
    fc.assert(
      fc.property(windows, fc.array(fc.nat(), { minLength: 1, maxLength: 30 }), ({ size, window }, picks) => {
        const all = extract(window, NAMES);
        const names = featureNames(full, NAMES, size);
        const kept = [...new Set(picks.map((pick) => pick % all.length))].sort((a, b) => a - b);
        const recipe = keepFeatures(full, 4, size, kept);
        expect([...extract(window, NAMES, recipe)]).toEqual(kept.map((k) => all[k]));
        expect(featureNames(recipe, NAMES, size)).toEqual(kept.map((k) => names[k]));
        expect(keepFeatures(recipe, 4, size, [kept.length - 1])).toEqual(keepFeatures(full, 4, size, [kept.at(-1)]));
      }),
      { seed: 3, numRuns: 150 },
    );
  });

  it('can keep any one feature alone', () => {
    const window = noise(4 * 40, 5).map(SHAPES.tied);
    const all = [...extract(window, NAMES)];
    expect(all.map((_, k) => extract(window, NAMES, keepFeatures(full, 4, 40, [k]))[0])).toEqual(all);
  });

  it('counts bits from the least significant', () => {
    expect([...keepFeatures(defaultRecipe(['a']), 1, 5, [0, 9]).used]).toEqual([1, 2, 0]);
  });

  it.each([
    ['heat.p50', ['channel', 'ranked']],
    ['|acc|.mean', ['magnitude', 'runSums']],
    ['corr(acc_x,heat)', ['channel', 'runSums', 'moments', 'channel', 'runSums', 'moments', 'products']],
  ])('runs only the passes that %s needs', (name, expected) => {
    const entry = entriesOf(full, 4, 8)[featureNames(full, NAMES, 8).indexOf(name)];
    const run = [];
    const loops = { ...plainLoops };
    for (const pass of ['channel', 'magnitude', 'runSums', 'moments', 'products', 'spectrum', 'ranked']) {
      loops[pass] = () => () => run.push(pass);
    }
    const extractor = new Extractor([entry], full.magnitudes, 4, 8, () => loops);
    extractor.extract(noise(32, 1), new Float32Array(1));
    expect(run).toEqual(expected);
  });

  it.each([[[]], [[2, 1]], [[1, 1]], [[-1]], [[9999]]])('cannot keep %j', (kept) => {
    expect(() => keepFeatures(full, 4, 8, kept)).toThrow(RangeError);
  });
});

it.each([
  [{ version: 2 }, /version 2, newer/],
  [{ used: Uint8Array.of(1) }, /1 bytes, where 17 features need 3/],
  [{ used: Uint8Array.of(0, 0, 0) }, /selects no feature/],
  [{ used: Uint8Array.of(1, 0, 2) }, /beyond the 17/],
  [{ magnitudes: [[0, 0, 1]] }, /reads channel 1/],
])('refuses a recipe with %j', (change, reason) => {
  const create = () => createFeatureExtractor({ ...defaultRecipe(['a']), ...change }, 1, 5);
  expect(create).toThrow(TwinedgeError);
  expect(create).toThrow(reason);
});

it.each([
  ['acc_z,gyro_x,acc_x,gyro_y,acc_y,gyro_z', { '|gyro|': [1, 3, 5], '|acc|': [2, 4, 0] }],
  ['accX,accY,accZ', { '|acc|': [0, 1, 2] }],
  ['aX,aY,aZ,gx,gy,gz', { '|a|': [0, 1, 2], '|g|': [3, 4, 5] }],
  ['z,y,x', { '|x,y,z|': [2, 1, 0] }],
  ['X_AXIS,Y_AXIS,Z_AXIS', { '|AXIS|': [0, 1, 2] }],
  ['x1,x2,y1,y2,z1,z2', { '|1|': [0, 2, 4], '|2|': [1, 3, 5] }],
  ['Acceleration x (m/s^2),Acceleration y (m/s^2),Acceleration z (m/s^2)', { '|Acceleration (m/s^2)|': [0, 1, 2] }],
  ['acc_x,acc_y,gyro_z,humidity,lux,hz', {}],
])('finds the sensors in %s', (header, expected) => {
  const names = header.split(',');
  const recipe = defaultRecipe(names);
  expect(recipe.magnitudes).toEqual(Object.values(expected));
  expect(featureNames(recipe, names, 2).filter((name) => name.endsWith('|.mean'))).toEqual(
    Object.keys(expected).map((name) => `${name}.mean`),
  );
});
