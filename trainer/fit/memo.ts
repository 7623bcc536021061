/** Results of pure computations, kept within a budget of memory. The least recently used go first. */
export class Memo {
  private readonly entries = new Map<string, { value: unknown; bytes: number }>();
  private used = 0;

  constructor(private readonly budget: number) {}

  /** `key` holds all that the result depends on. `bytesOf` is a rough size. */
  get<Value>(key: unknown, compute: () => Value, bytesOf: (value: Value) => number = () => 1e5): Value {
    const name = JSON.stringify(key);
    let entry = this.entries.get(name);
    if (!entry) {
      const value = compute();
      entry = { value, bytes: bytesOf(value) };
      this.used += entry.bytes;
    }
    this.entries.delete(name);
    for (const [oldest, { bytes }] of this.entries) {
      if (this.used <= this.budget) break;
      this.entries.delete(oldest);
      this.used -= bytes;
    }
    this.entries.set(name, entry);
    return entry.value as Value;
  }
}
