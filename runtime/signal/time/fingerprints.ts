const numbers = new Float64Array(1);
const words = new Int32Array(numbers.buffer);

function mix(hash: number, value: number): number {
  // Adding zero turns -0 into 0, as JSON does.
  numbers[0] = value + 0;
  const half = Math.imul(hash ^ words[0], 0x9e3779b1);
  const whole = Math.imul(half ^ (half >>> 15) ^ words[1], 0x85ebca6b);
  return whole ^ (whole >>> 13);
}

/** 32 bits that stand for a sample and its time. */
export function fingerprint(values: ArrayLike<number>, time: number): number {
  let hash = mix(1, time);
  for (let c = 0; c < values.length; c++) hash = mix(hash, values[c]);
  return hash;
}

export interface SavedFingerprints {
  added: number;
  ring: Uint8Array;
}

/** The latest fingerprints. Its memory grows with use, since most keys of a large fleet are slow. */
export class Fingerprints {
  private ring = new Int32Array(8);
  private added = 0;

  /** `capacity` is a power of two. */
  constructor(private readonly capacity: number) {}

  add(print: number): void {
    if (this.added === this.ring.length && this.added < this.capacity) {
      const larger = new Int32Array(2 * this.added);
      larger.set(this.ring);
      this.ring = larger;
    }
    this.ring[this.added++ & (this.ring.length - 1)] = print;
  }

  has(print: number): boolean {
    const at = this.ring.indexOf(print);
    return at >= 0 && at < this.added;
  }

  clear(): void {
    this.added = 0;
  }

  save(): SavedFingerprints {
    return { added: this.added, ring: new Uint8Array(this.ring.buffer) };
  }

  restore({ added, ring }: SavedFingerprints): void {
    this.added = added;
    this.ring = new Int32Array(new Uint8Array(ring).buffer);
  }
}
