/** The little of the WebAssembly global that is used here; Node's type definitions leave it out. */
interface WebAssemblyApi {
  validate(bytes: Uint8Array): boolean;
  Module: new (bytes: Uint8Array) => object;
  Memory: new (limits: { initial: number }) => WasmMemory;
  Instance: new (module: object, imports: object) => { exports: unknown };
}

export interface WasmMemory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

export const PAGE_BYTES = 65536;

const api = (globalThis as { WebAssembly?: WebAssemblyApi }).WebAssembly;
const compiled = new WeakMap<Uint8Array, object>();

/** False where the CPU lacks the module's SIMD instructions, or Node runs without WebAssembly. */
export function canRun(code: Uint8Array): boolean {
  return compiled.has(code) || (api?.validate(code) ?? false);
}

/** A new instance with a memory of its own, of at least `bytes`. The code is compiled once. */
export function instantiate<Exports>(code: Uint8Array, bytes: number): { exports: Exports; memory: WasmMemory } {
  if (!api) throw new Error('WebAssembly is switched off in this Node');
  const module = compiled.get(code) ?? new api.Module(code);
  compiled.set(code, module);
  const memory = new api.Memory({ initial: Math.ceil(bytes / PAGE_BYTES) });
  return { exports: new api.Instance(module, { env: { memory } }).exports as Exports, memory };
}

/** `instantiate` for a caller that has a plain path: undefined if the code cannot run, or gets no memory. */
export function tryInstantiate<Exports>(code: Uint8Array, bytes: number) {
  try {
    return canRun(code) ? instantiate<Exports>(code, bytes) : undefined;
  } catch {
    // Each WebAssembly memory reserves gigabytes of address space, which a limit or a small kernel can refuse.
    return undefined;
  }
}
