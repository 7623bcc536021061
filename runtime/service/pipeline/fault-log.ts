import type { Warnings } from '../../base/warnings.ts';

const MAX_REMEMBERED = 1000;
const MAX_PLACE_LENGTH = 256;

/** Logs each fault of each topic once. `Warnings` spaces the lines out, so a topic may have to wait for its turn. */
export class FaultLog {
  private readonly model: string;
  private readonly logged = new Set<string>();

  constructor(
    private readonly warnings: Warnings,
    model: string | undefined,
  ) {
    this.model = model === undefined ? '' : `model ${JSON.stringify(model)} `;
  }

  report(fault: string, place: string, explain: () => string): void {
    const entry = `${fault} ${place.slice(0, MAX_PLACE_LENGTH)}`;
    if (this.logged.has(entry)) return;
    this.warnings.warn(this.model + fault, () => {
      if (this.logged.size === MAX_REMEMBERED) this.logged.clear();
      this.logged.add(entry);
      return this.model + explain();
    });
  }

  /** With another model, the same faults are news. */
  forget(): void {
    this.logged.clear();
  }
}
