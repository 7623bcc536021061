import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import mqtt from 'mqtt';
import { serve } from '../../runtime/index.ts';
import { within } from '../../runtime/mqtt/connection.ts';
import { TwinedgeError } from '../../schemas/errors.ts';
import type { Result } from '../../schemas/result.ts';
import { CONDITIONS, type Condition, RATE, SimulatedPump } from './pump.ts';
import { TRAINING_PUMPS, WINDOW } from './training.ts';

export const LIVE_PUMPS = [1, 2, 3, 4].map((number) => `pump-${TRAINING_PUMPS + number}`);
const WINDOWS_A_CONDITION = 8;
const BATCH = 128;
const RESULT_TIMEOUT_MS = 5000;

/** A result, beside what the simulation knows of its window. */
export interface Observation {
  result: Result;
  truth: Condition;
  rpm: number;
  /** Milliseconds from publishing the window's last samples to receiving the result. */
  latency: number;
}

/** Streams pumps that training never saw through the broker and the runtime, in real time. */
export async function streamPumps(
  model: Uint8Array,
  broker: string,
  show: (observation: Observation) => void,
): Promise<Observation[]> {
  const log = (line: string) => line.startsWith('warning') && console.error(line);
  const service = await serve({ model, broker, topics: ['pumps/+'], log });
  const client = mqtt.connect(broker, { reconnectPeriod: 0 });
  try {
    (client.stream as Socket).setNoDelay(true);
    await Promise.all([service.ready, client.subscribeAsync('twinedge/+', { qos: 1 })]);

    const expected = LIVE_PUMPS.length * CONDITIONS.length * WINDOWS_A_CONDITION;
    const sent = new Map<string, { truth: Condition; rpm: number; at: number }>();
    const observations: Observation[] = [];
    const complete = new Promise<void>((resolve) => {
      client.on('message', (_, payload) => {
        const result: Result = JSON.parse(payload.toString());
        const window = sent.get(`${result.key} ${result.time}`);
        if (!window) return;
        const observation = { result, truth: window.truth, rpm: window.rpm, latency: performance.now() - window.at };
        show(observation);
        if (observations.push(observation) === expected) resolve();
      });
    });

    const start = performance.now();
    const streams = LIVE_PUMPS.map(async (key, number) => {
      const pump = new SimulatedPump(TRAINING_PUMPS + number + 1);
      for (let phase = 0; phase < CONDITIONS.length; phase++) {
        const truth = CONDITIONS[(number + phase) % CONDITIONS.length];
        pump.enter(truth);
        for (let count = 0; count < WINDOWS_A_CONDITION * WINDOW; count += BATCH) {
          const readings = Array.from({ length: BATCH }, () => pump.read());
          const { time } = readings[BATCH - 1];
          const payload = JSON.stringify(readings);
          // Real devices do not send in step.
          const offset = (number / LIVE_PUMPS.length) * (BATCH / RATE);
          await sleep(Math.max(0, start + (time + offset) * 1000 - performance.now()));
          sent.set(`${key} ${time}`, { truth, rpm: pump.rpm, at: performance.now() });
          client.publish(`pumps/${key}`, payload, { qos: 1 });
        }
      }
    });
    await Promise.all(streams);
    await within(RESULT_TIMEOUT_MS, complete);
    if (observations.length < expected) {
      throw new TwinedgeError(`only ${observations.length} of ${expected} results arrived; is the machine overloaded?`);
    }
    return observations;
  } finally {
    await Promise.all([service.stop(), client.endAsync(true)]);
  }
}
