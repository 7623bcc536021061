import { Packr } from 'msgpackr/pack';
import * as v from 'valibot';
import { outcomeSchema, type UpdateOutcome } from '../../../schemas/status.ts';
import type { StateFolder } from './state-folder.ts';

const FILE = 'models.msgpack';
const packr = new Packr({ useRecords: false, variableMapSize: true, structuredClone: false });

/** All that a swap changes. It is one file, so that no crash can part a model from its sequence number. */
export interface ModelRecord {
  current: Uint8Array;
  /** What a rollback returns to. */
  previous?: Uint8Array;
  /** The inputs that readings are known to carry. */
  channels: string[];
  /** The digest of the model file when this was written. A file with another one is the later change. */
  file?: string;
  /** The seal of the last update accepted over MQTT, which holds its sequence number. */
  seal?: string;
  update?: UpdateOutcome;
}

const bytes = v.custom<Uint8Array>((value) => value instanceof Uint8Array);
const recordSchema: v.GenericSchema<ModelRecord> = v.object({
  current: bytes,
  previous: v.optional(bytes),
  channels: v.array(v.string()),
  file: v.optional(v.string()),
  seal: v.optional(v.string()),
  update: v.optional(outcomeSchema),
});

export async function readRecord(state: StateFolder, log: (line: string) => void): Promise<ModelRecord | undefined> {
  const content = await state.read(FILE);
  try {
    return content && v.parse(recordSchema, packr.unpack(content));
  } catch {
    log(`warning: ${FILE} in ${state.path} is damaged, so earlier updates are forgotten; deploy the model again`);
    return undefined;
  }
}

export function writeRecord(state: StateFolder, record: ModelRecord): Promise<void> {
  return state.write(FILE, packr.pack(record));
}
