import { defineConfig } from 'vitest/config';

// The built WebAssembly and workers are loaded as Node would load them, not transformed again.
const common = {
  // ONNX Runtime would otherwise try to report its use to its maker.
  env: { ORT_DISABLE_TELEMETRY: '1' },
  testTimeout: 120_000,
  hookTimeout: 300_000,
  server: { deps: { external: [/\/dist\//] } },
};

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      // Files share their modules, which spares loading and compiling the trainer for each. Those that mock one cannot.
      {
        test: {
          ...common,
          name: 'unit',
          isolate: false,
          include: ['test/**/*.test.ts'],
          exclude: ['test/**/*.{system,mocked}.test.ts'],
        },
      },
      { test: { ...common, name: 'mocked', include: ['test/**/*.mocked.test.ts'] } },
      {
        test: {
          ...common,
          name: 'system',
          // These two have a quick form in the unit project.
          include: ['test/**/*.system.test.ts', 'test/trainer/methods/{conformance,reference}.test.ts'],
          provide: { thorough: true },
        },
      },
    ],
  },
});
