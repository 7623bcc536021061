import { isPosition, namesSensor } from '../../runtime/readings/sensor-names.ts';
import { MAX_SENSORS } from '../../schemas/reading-rules.ts';
import type { Offer } from './discover.ts';
import type { Message } from './offers.ts';

const MAX_HELD = 20_000;
const MAX_BYTES = 16 * 1024 * 1024;
/** How long the other sensors have to show themselves. */
const LISTEN_MS = 2000;

/** Holds the first messages back until every sensor has had time to report. */
export class SensorCensus {
  readonly held: Message[] = [];
  private readonly sensors: Offer['sensors'] = new Map();
  /** What the messages have besides. */
  readonly others = new Set<string>();
  private bytes = 0;

  /** `takesAll`: the user has said what names the sensors. Otherwise only those of known kinds are recorded. */
  constructor(
    readonly first: Offer,
    private readonly takesAll: boolean,
  ) {}

  /** The inputs, and the field that tells their sensors apart. One sensor alone needs no name. */
  get outcome(): { inputs: string[]; field?: string } {
    const { sensors, takesAll, others } = this;
    const used = [...sensors].filter(([name]) => takesAll || (namesSensor(name) && !isPosition(name)));
    const fields = new Set([...sensors.values()].map(({ field }) => field));
    const field = fields.size === 1 ? [...fields][0] : undefined;
    if (!takesAll && (field ? sensors.size : used.length) < 2) return { inputs: this.first.inputs };
    for (const { inputs } of sensors.values()) for (const input of inputs) others.add(input);
    return { inputs: used.flatMap(([, { inputs }]) => inputs), field };
  }

  add(message: Message, { sensors, inputs, others }: Offer): void {
    for (const name of sensors.size > 0 ? others : [...inputs, ...others])
      if (this.others.size < MAX_HELD) this.others.add(name);
    this.held.push(message);
    this.bytes += message.payload.length;
    for (const [name, { inputs, count, field }] of sensors) {
      const known = this.sensors.get(name) ?? { inputs: [], count: 0 };
      if (this.sensors.size < MAX_SENSORS)
        this.sensors.set(name, {
          field,
          inputs: [...new Set([...known.inputs, ...inputs])],
          count: known.count + count,
        });
    }
  }

  /** A slow sensor has had its turn once another has come again. */
  isDone(now: number): boolean {
    if (this.held.length >= MAX_HELD || this.bytes >= MAX_BYTES) return true;
    return now - this.held[0].arrived >= LISTEN_MS && [...this.sensors.values()].some(({ count }) => count > 1);
  }
}
