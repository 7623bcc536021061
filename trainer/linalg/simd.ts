import code from '#wasm/linalg';
import { canRun, instantiate, PAGE_BYTES, type WasmMemory } from '../../runtime/base/webassembly.ts';
import { TwinedgeError } from '../../schemas/errors.ts';
import { requireMemory } from './memory.ts';

type Loop = (...args: number[]) => number;

/** The exports of assembly/, where their arguments are documented. */
type Loops = Record<
  | `${'product' | 'distances' | 'dots' | 'decay' | 'forward' | 'cholesky' | 'dot' | 'addScaled'}64`
  | `${'standardise' | 'weighRows' | 'keepNearer' | 'tally'}64`
  | `${'product' | 'outerSum' | 'exponentiate' | 'multiplyEach' | 'adam'}32`
  | `${'addNoise' | 'copy' | 'transpose' | 'halfNorms' | 'recoil' | 'slopes'}32`,
  Loop
>;

/** The SIMD loops with a memory of their own, made on first use. */
export class Workspace {
  private instance: { exports: Loops; memory: WasmMemory } | undefined;
  private view = new Float64Array(0);

  get loops(): Loops {
    return this.start().exports;
  }

  /** The whole memory, grown to hold `count` numbers. Growing it invalidates earlier views. */
  reserve(count: number): Float64Array {
    if (count > this.view.length) {
      requireMemory(8 * count, 'a step of the solver');
      const { memory } = this.start();
      memory.grow(Math.max(0, Math.ceil((8 * count - memory.buffer.byteLength) / PAGE_BYTES)));
      this.view = new Float64Array(memory.buffer);
    }
    return this.view;
  }

  private start() {
    if (!canRun(code)) throw new TwinedgeError('training needs WebAssembly SIMD; train on a 64-bit workstation');
    this.instance ??= instantiate<Loops>(code, PAGE_BYTES);
    return this.instance;
  }
}

/** For operations that copy in, compute and copy out within one call. */
export const scratch = new Workspace();

export function roundUp(count: number, multiple: number): number {
  return Math.ceil(count / multiple) * multiple;
}
