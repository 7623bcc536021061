import { createHash } from 'node:crypto';
import { Packr } from 'msgpackr/pack';
import type { Prediction } from '../../../schemas/result.ts';
import type { WindowSpec } from '../../../schemas/signal.ts';
import type { LoadedModel } from '../../model/model.ts';
import type { SentTime } from '../../payloads/sink.ts';
import type { SavedTimeline } from '../../signal/time/timeline.ts';
import type { Device } from './devices.ts';

/** Change this with the shape of anything that is saved: older files are then passed over. */
const VERSION = 'twinedge pipeline 1';
const DIGEST_BYTES = 32;
/** Two trainings on one kind of device measure nearly, but seldom exactly, the same period. */
const SAME_PERIOD = 0.02;
const packr = new Packr({ useRecords: false, variableMapSize: true, structuredClone: false });

interface SavedDevice extends Omit<Device, 'timeline' | 'smoother' | 'rateCheck' | 'key' | 'out'> {
  id: string;
  timeline?: SavedTimeline<SentTime>;
  recent?: Prediction[];
}

export interface SavedPipeline {
  model: { id: string; task: string; inputs: readonly string[]; window?: WindowSpec };
  now: number;
  messages: number;
  hasForgotten: boolean;
  decoder: unknown;
  devices: SavedDevice[];
}

export function saveDevice([id, { timeline, smoother, rateCheck: _check, key: _key, out: _out, ...rest }]: [
  string,
  Device,
]): SavedDevice {
  return { ...rest, id, timeline: timeline?.save(), recent: smoother?.recent };
}

/** Where each of the model's inputs is in the saved windows. Undefined if those are of no use to it. */
export function sourcesIn({ model: saved }: SavedPipeline, { inputs, artifact }: LoadedModel): number[] | undefined {
  const [before, now] = [saved.window, artifact.stream?.window];
  if (!before || !now) return before || now ? undefined : [];
  const sources = inputs.map((input) => saved.inputs.indexOf(input));
  const samePace =
    before.unit === now.unit && Math.abs((before.period ?? 0) - (now.period ?? 0)) <= SAME_PERIOD * (now.period ?? 0);
  return samePace && before.size === now.size && before.hop === now.hop && !sources.includes(-1) ? sources : undefined;
}

const digestOf = (body: Uint8Array) => createHash('sha256').update(VERSION).update(body).digest();

export function encodePipeline(saved: SavedPipeline): Uint8Array {
  const body = packr.pack(saved);
  return Buffer.concat([digestOf(body), body]);
}

/** Undefined if the bytes are damaged or of another version. */
export function decodePipeline(bytes: Uint8Array): SavedPipeline | undefined {
  const body = Buffer.from(bytes.subarray(DIGEST_BYTES));
  return digestOf(body).equals(bytes.subarray(0, DIGEST_BYTES)) ? packr.unpack(body) : undefined;
}
