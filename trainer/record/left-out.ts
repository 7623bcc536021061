// Names what later messages have that is not recorded.
import { quote } from '../../runtime/payloads/sink.ts';
import type { PayloadConfig } from '../../schemas/payload-config.ts';
import { discover } from './discover.ts';
import type { Columns } from './header.ts';
import type { Message } from './offers.ts';

/** The first messages are all searched, and after them one in so many milliseconds. */
const FIRST_MESSAGES = 200;
const PAUSE_MS = 100;
const MAX_NAMES = 1000;

export class LeftOut {
  private readonly named = new Set<string | undefined>();
  private messages = 0;
  private searchedAt = 0;

  constructor(
    private readonly config: PayloadConfig,
    private readonly columns: Columns,
    private readonly hasSensors: boolean,
  ) {
    for (const name of [columns.time, ...columns.inputs, ...Object.values(config.fields ?? {})]) this.named.add(name);
  }

  /** The names that have not been given before, for a log. */
  among(names: string[]): string | undefined {
    const isRecorded = (path: string) =>
      this.columns.inputs.some(
        (input) =>
          path.endsWith(`.${input}`) || (this.hasSensors && input.endsWith(`.${path}`)) || path.endsWith(`/${input}`),
      );
    const fresh = this.named.size < MAX_NAMES ? names.filter((name) => !this.named.has(name) && !isRecorded(name)) : [];
    for (const name of fresh) this.named.add(name);
    return fresh.length > 0 ? quote([...new Set(fresh)], 2000) : undefined;
  }

  in({ topic, payload, arrived }: Message): string | undefined {
    if (++this.messages > FIRST_MESSAGES && arrived - this.searchedAt < PAUSE_MS) return undefined;
    this.searchedAt = arrived;
    const { inputs, others, sensors } = discover(this.config, topic, payload);
    const offered = this.hasSensors && sensors.size > 0 ? [...sensors.values()].flatMap((own) => own.inputs) : inputs;
    return this.among([...offered, ...others]);
  }
}
