// The simulated devices of the soak, as MQTT 3.1.1 packets that are ready for a socket.
import { publishPacket } from './raw-publisher.ts';

export const KEYS = 1000;
export const WINDOW = 16;
/** The device that sends the last window. Its result shows that all before it was read. */
const CLOSING_KEY = 'closing';

const MESSAGES_PER_BAD = 100;
const FIRST_SECOND = 1_700_000_000;

const BAD_PAYLOADS: ((time: number) => string | Buffer)[] = [
  () => 'offline',
  (time) => `{"time":${time},"a":0.`,
  (time) => `{"time":${time},"a":1}`,
  (time) => `{"time":${time},"a":null,"b":1}`,
  (time) => `{"time":${time},"a":"warm","b":1}`,
  (time) => `{"time":${time},"a":1e999,"b":1}`,
  (time) => `{"time":${time},"a":{"b":1},"b":1}`,
  (time) => `{"field${time}":1}`,
  () => '{"time":"yesterday","a":1,"b":1}',
  () => Buffer.from([0xff, 0xfe, 0, 0xc1, 0x80]),
  () => `${'{"a":'.repeat(200)}1${'}'.repeat(200)}`,
];

/** One reading a second, calm and rough in turn for two windows. */
export function reading(second: number) {
  const rough = Math.floor(second / (2 * WINDOW)) % 2;
  const wave = (step: number) => Number((rough + (1 + rough) * Math.sin(step * second)).toFixed(3));
  return { time: FIRST_SECOND + second, a: wave(1.3), b: wave(0.7), label: rough ? 'rough' : 'calm' };
}

function payloadAt(second: number): Buffer {
  const { label: _, ...fields } = reading(second);
  return Buffer.from(JSON.stringify(fields));
}

/** Exactly `total` messages at QoS 0. Bad ones come between good ones, so they cost no window. */
export class Load {
  readonly sent = { good: 0, bad: 0 };
  readonly #total: number;
  /** The results that the messages so far should give. */
  windows = 0;

  constructor(total: number) {
    this.#total = total;
  }

  /** Each block has a window for each key; the last has what is left, and the closing window. */
  *blocks(): Generator<Buffer> {
    const { sent } = this;
    const bad = Math.floor(this.#total / MESSAGES_PER_BAD);
    const good = this.#total - bad - WINDOW;
    for (let second = 0; sent.good < good; ) {
      const packets: Buffer[] = [];
      const publish = (key: string | number, payload: string | Buffer) =>
        packets.push(publishPacket(`sensors/${key}`, payload));
      for (let step = 1; step <= WINDOW; step++, second++) {
        const payload = payloadAt(second);
        for (let key = 0; key < KEYS && sent.good < good; key++) {
          publish(key, payload);
          if (step === WINDOW) this.windows++;
          if (++sent.good * bad < (sent.bad + 1) * good) continue;
          const spoil = BAD_PAYLOADS[sent.bad++ % BAD_PAYLOADS.length];
          publish(key, spoil(FIRST_SECOND + second));
        }
      }
      if (sent.good === good) {
        for (let step = 0; step < WINDOW; step++) publish(CLOSING_KEY, payloadAt(step));
        sent.good += WINDOW;
        this.windows++;
      }
      yield Buffer.concat(packets);
    }
  }
}
