// The messages that come before a recording's columns are settled, and the columns that they offer.
import type { DecoderHost } from '../../runtime/payloads/setup.ts';
import { SILENT } from '../../runtime/payloads/sink.ts';
import { createDecoder, type Decoder } from '../../runtime/readings/decoder.ts';
import type { PayloadConfig } from '../../schemas/payload-config.ts';
import { unitOfTime } from '../data/table/time-unit.ts';
import { type Columns, headerOf } from './header.ts';
import { SensorRows, sensorsOf } from './sensor-rows.ts';

const MAX_OFFERS = 8;
const MAX_KEPT = 200;
const MAX_BYTES = 2 * 1024 * 1024;

export interface Message {
  topic: string;
  payload: Buffer;
  retained: boolean;
  arrived: number;
  /** The labels as they were when it came. */
  labelOf(key: string): string;
}

interface Decoding {
  payload: PayloadConfig;
  host: DecoderHost;
}

function givesSample(decoder: Decoder, { topic, payload, retained }: Message): boolean {
  let samples = 0;
  try {
    decoder.decode(topic, payload, retained, { ...SILENT, sample: () => samples++ });
  } catch {
    // It is counted when it is read in earnest.
  }
  return samples > 0;
}

/** A decoder for these columns that knows what the `earlier` messages said, and has asked for no birth because of them. */
export function decoderFor({ inputs, time }: Columns, { payload, host }: Decoding, earlier: Message[] = []): Decoder {
  const sensors = sensorsOf(inputs, payload);
  let isMuted = true;
  const decoder = createDecoder(
    payload,
    { inputs, timeField: time, timeUnit: unitOfTime(time), readings: sensors && { sensors } },
    { ...host, publish: (topic, content) => isMuted || host.publish(topic, content) },
    sensors && new SensorRows(inputs),
  );
  for (const message of earlier) givesSample(decoder, message);
  isMuted = false;
  return decoder;
}

/** Births and headers offer columns before any reading comes, and those of unlike devices differ. */
export class Offers {
  /** The latest first. */
  readonly all: (Columns & { others: string[] })[] = [];
  /** A new decoder needs them to know the births and headers. */
  readonly earlier: Message[] = [];

  add(offer: Columns & { others: string[] }): void {
    const others = this.all.filter((own) => headerOf(own) !== headerOf(offer));
    this.all.splice(0, Infinity, offer, ...others.slice(0, MAX_OFFERS - 1));
  }

  /** The latest offer, unless the message is a reading only under an earlier one. */
  choose(message: Message, { payload, host }: Decoding) {
    const { all, earlier } = this;
    const silent = { payload, host: { ...host, publish() {} } };
    return (all.length > 1 && all.find((own) => givesSample(decoderFor(own, silent, earlier), message))) || all[0];
  }

  keep(message: Message): void {
    const bytes = this.earlier.reduce((sum, { payload }) => sum + payload.length, message.payload.length);
    if (this.earlier.push(message) > MAX_KEPT || bytes > MAX_BYTES) this.earlier.shift();
  }
}
