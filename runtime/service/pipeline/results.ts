import { randomBytes } from 'node:crypto';
import { UsageError } from '../../../schemas/errors.ts';
import type { Prediction, Result } from '../../../schemas/result.ts';
import type { ResultConfig } from '../../../schemas/result-config.ts';
import { TASK_TRAITS, type Task } from '../../../schemas/tasks.ts';
import type { SentTime } from '../../payloads/sink.ts';
import type { Device } from './devices.ts';

export function checkResultsSuit({ minConfidence, minChange }: ResultConfig, task: Task): void {
  const { answer } = TASK_TRAITS[task];
  if (minConfidence !== undefined && answer !== 'label') {
    throw new UsageError(`only a classifier has a confidence, and this model's task is ${task}; drop --min-confidence`);
  }
  if (minChange !== undefined && answer !== 'value') {
    throw new UsageError(`--min-change is for regression, and this model's task is ${task}; give --on-change instead`);
  }
}

function differs(now: Prediction, before: Prediction, minChange: number): boolean {
  const { label, cluster, novel, value = 0, labels = [] } = now;
  if (label !== before.label || cluster !== before.cluster || novel !== before.novel) return true;
  if (Math.abs(value - (before.value ?? 0)) > minChange) return true;
  return labels.length !== (before.labels?.length ?? 0) || labels.some((name, at) => name !== before.labels?.[at]);
}

/** No two of a key's are equal, so that a consumer can drop repeats by key and time. */
function arrivalOf(device: Device): number {
  device.arrival = Math.max(1000 * Date.now(), device.arrival + 1);
  return device.arrival / 1e6;
}

/** Gives the step from a prediction to its result, which is undefined if it is not to be published. */
export function resultMaker({ minConfidence = 0, onChange, minChange, ids }: ResultConfig) {
  const onlyChanges = onChange || minChange !== undefined;
  const run = randomBytes(6).toString('hex');
  let count = 0;
  return (device: Device, prediction: Prediction, time: SentTime, model: string): Result | undefined => {
    let answer: Omit<Result, 'key' | 'time' | 'model'> = device.smoother?.push(prediction) ?? prediction;
    if ((answer.confidence ?? 1) < minConfidence) {
      const { label: _, ...rest } = answer;
      answer = { uncertain: true, ...rest };
    }
    if (onlyChanges) {
      if (device.published && !differs(answer, device.published, minChange ?? 0)) return undefined;
      device.published = answer;
    }
    const result: Result = { key: device.key, time: time ?? arrivalOf(device), ...answer, model };
    if (ids) result.id = `${run}-${++count}`;
    return result;
  };
}
