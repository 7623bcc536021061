import * as v from 'valibot';

const MAX_STATUS_BYTES = 1 << 19;

/** How a service answered the last model that it was offered. */
export interface UpdateOutcome {
  /** The model file, or the topic of the fleet or of this device. */
  source: 'file' | 'fleet' | 'device';
  /** Names the message; a file has none. */
  id?: string;
  outcome: 'accepted' | 'refused';
  /** Why it was refused, or why it was accepted and changed nothing. */
  reason?: string;
}

export interface ModelStatus {
  /** The running model's id. */
  model?: string;
  update?: UpdateOutcome;
  /** The signed line of the last update that it accepted over MQTT: proof of the sequence number to exceed. */
  seal?: string;
}

/** A service's retained message. Its will, fixed when it connects, holds only what cannot go out of date. */
export interface Status extends ModelStatus {
  device: string;
  fleet: string;
  online: boolean;
  /** Whether it takes updates over MQTT. */
  updates: boolean;
  /** The filters of a persistent session that has no state folder. */
  topics?: string[];
  /** With several models, each has its part here. */
  models?: (ModelStatus & { name: string })[];
}

export const outcomeSchema: v.GenericSchema<UpdateOutcome> = v.object({
  source: v.picklist(['file', 'fleet', 'device']),
  id: v.optional(v.string()),
  outcome: v.picklist(['accepted', 'refused']),
  reason: v.optional(v.string()),
});

const modelEntries = { model: v.optional(v.string()), update: v.optional(outcomeSchema), seal: v.optional(v.string()) };

const statusSchema: v.GenericSchema<Status> = v.object({
  device: v.string(),
  fleet: v.string(),
  online: v.boolean(),
  updates: v.boolean(),
  ...modelEntries,
  topics: v.optional(v.array(v.string())),
  models: v.optional(v.array(v.object({ name: v.string(), ...modelEntries }))),
});

/** Undefined if the payload is not a status. */
export function parseStatus(payload: Buffer): Status | undefined {
  if (payload.length > MAX_STATUS_BYTES) return undefined;
  const status = v.safeParse(v.pipe(v.string(), v.parseJson(), statusSchema), payload.toString());
  return status.success ? status.output : undefined;
}
