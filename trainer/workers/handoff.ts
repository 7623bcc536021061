// A place in shared memory where a busy thread leaves small pieces of work for an idle one, thousands of times a second.
// On two cores it makes the default search 1.4 times as fast on the letter data, for about 15% more CPU time.
import type { SpareThread } from '../methods/common/method.ts';

const [SERVED, OCCUPIED, STATE, LENGTH] = [0, 1, 2, 3];
const [EMPTY, POSTED, WORKING, DONE] = [0, 1, 2, 3];
const HEADER_BYTES = 64;
const MAX_VALUES = 1 << 20;
// Waking a thread takes about as long as a piece of work, so each side looks so often before it sleeps.
const LOOKS = 50_000;
const NAP_MS = 20;

export class Handoff implements SpareThread {
  private readonly words: Int32Array;
  private readonly values: Float32Array;

  constructor(readonly memory = new SharedArrayBuffer(HEADER_BYTES + 4 * MAX_VALUES)) {
    this.words = new Int32Array(memory, 0, HEADER_BYTES / 4);
    this.values = new Float32Array(memory, HEADER_BYTES);
  }

  /** `serve` goes on for as long as this is true. */
  set isServed(value: boolean) {
    Atomics.store(this.words, SERVED, +value);
    Atomics.notify(this.words, STATE);
  }

  offer(request: Float32Array): boolean {
    const { words } = this;
    if (request.length > MAX_VALUES || !Atomics.load(words, SERVED)) return false;
    if (Atomics.compareExchange(words, OCCUPIED, 0, 1) !== 0) return false;
    this.values.set(request);
    words[LENGTH] = request.length;
    this.announce(POSTED);
    return true;
  }

  collect(answer: Float32Array): boolean {
    const { words } = this;
    let state: number;
    do {
      state = Atomics.compareExchange(words, STATE, POSTED, EMPTY);
      if (state === WORKING) this.waitWhile(WORKING, LOOKS);
    } while (state === WORKING);
    if (state === DONE) answer.set(this.values.subarray(0, answer.length));
    Atomics.store(words, STATE, EMPTY);
    Atomics.store(words, OCCUPIED, 0);
    return state === DONE;
  }

  /** An answer is no longer than its request. */
  serve(answer: (request: Float32Array) => Float32Array): void {
    const { words, values } = this;
    for (let isBusy = false; Atomics.load(words, SERVED); ) {
      const state = Atomics.compareExchange(words, STATE, POSTED, WORKING);
      if (state !== POSTED) {
        isBusy = this.waitWhile(state, isBusy ? LOOKS : 0);
        continue;
      }
      // If this fails, the work goes back to its owner.
      let outcome = POSTED;
      try {
        values.set(answer(values.subarray(0, words[LENGTH])));
        outcome = DONE;
      } finally {
        this.announce(outcome);
      }
    }
  }

  private announce(state: number): void {
    Atomics.store(this.words, STATE, state);
    Atomics.notify(this.words, STATE);
  }

  /** False if nothing happened during a nap. */
  private waitWhile(state: number, looks: number): boolean {
    for (let look = 0; look < looks; look++) if (Atomics.load(this.words, STATE) !== state) return true;
    return Atomics.wait(this.words, STATE, state, NAP_MS) !== 'timed-out';
  }
}

/** Whichever of the handoffs is free. */
export function anyOf(handoffs: Handoff[]): SpareThread {
  let chosen: Handoff | undefined;
  return {
    offer(request) {
      chosen = handoffs.find((handoff) => handoff.offer(request));
      return chosen !== undefined;
    },
    collect: (answer) => chosen?.collect(answer) ?? false,
  };
}
