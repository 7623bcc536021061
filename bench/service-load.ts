import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { publishPacket } from './raw-publisher.ts';
import { dataFile } from './tools.ts';

export const CHANNELS = ['acc_x', 'acc_y', 'acc_z', 'gyro_x', 'gyro_y', 'gyro_z'];
const SIZE = 128;
const RATE = 50;

let cached: string[] | undefined;

/** The channels of each row of hapt's test file, as the fields of a JSON object. */
function haptSamples(): string[] {
  if (cached) return cached;
  const path = dataFile('streams/hapt.test');
  const bytes = readFileSync(path);
  const [header, ...lines] = String(path.endsWith('.gz') ? gunzipSync(bytes) : bytes)
    .trim()
    .split('\n');
  const columns = CHANNELS.map((name) => header.split(',').indexOf(name));
  cached = lines.map((line) => {
    const cells = line.split(',');
    return CHANNELS.map((name, at) => `"${name}":${Number(cells[columns[at]])}`).join(',');
  });
  return cached;
}

export interface Reading {
  packet: Buffer;
  /** The key and time of the answer that it must trigger, if it must. */
  answer: string | undefined;
}

export const answerName = (key: string | number, time: number) => `${key} ${time}`;

/** Devices that each play hapt from a place of their own, one sample a message, at QoS 1. */
export class HaptLoad {
  private readonly root: string;
  private readonly hop: number;
  private readonly isAnswered: (count: number) => boolean;
  private readonly counts: number[];
  private id = 0;

  /** `isAnswered` says whether a key's message of that number, from 1, triggers an answer. */
  constructor(root: string, keys: number, hop: number, isAnswered: (count: number) => boolean) {
    this.root = root;
    this.hop = hop;
    this.isAnswered = isAnswered;
    this.counts = Array(keys).fill(0);
  }

  /** Each key's first window and a part of its next, so that later windows end evenly spread, not all at once. */
  opening(): Reading[] {
    return this.counts.flatMap((_, key) => Array.from({ length: SIZE + (key % this.hop) }, () => this.next(key)));
  }

  /** The keys take turns. */
  steady(messages: number): Reading[] {
    return Array.from({ length: messages }, (_, at) => this.next(at % this.counts.length));
  }

  private next(key: number): Reading {
    const samples = haptSamples();
    const index = this.counts[key]++;
    const time = index / RATE;
    const sample = samples[(Math.floor((key * samples.length) / this.counts.length) + index) % samples.length];
    this.id = (this.id % 0xffff) + 1;
    return {
      packet: publishPacket(`${this.root}/${key}`, `{"time":${time},${sample}}`, this.id),
      answer: this.isAnswered(index + 1) ? answerName(key, time) : undefined,
    };
  }
}

export const endsWindow = (hop: number) => (count: number) => count >= SIZE && (count - SIZE) % hop === 0;
