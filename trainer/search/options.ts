// A program's options have not passed the command's parser, so their names and kinds are checked here.

import * as v from 'valibot';
import { UsageError } from '../../schemas/errors.ts';
import { TIME_UNITS } from '../../schemas/payload-config.ts';
import { MAX_CHANNELS } from '../../schemas/signal.ts';
import { suggestion } from '../../schemas/suggest.ts';
import { TASKS } from '../../schemas/tasks.ts';
import { PRECISIONS, type Precision } from '../../schemas/tensor.ts';
import type { DataOptions } from '../data/dataset/load.ts';
import { FILE_FORMATS } from '../data/formats/detect.ts';
import { DATE_ORDERS } from '../data/text/dialect.ts';
import { BASES } from '../fit/spec.ts';
import { SCALINGS, type Scaling } from '../linalg/scaler.ts';
import { KERNELS, type KernelName } from '../methods/common/method.ts';
import type { Params } from '../methods/common/parameters.ts';

type Check = [schema: v.GenericSchema, wanted: string];

const MAX_THREADS = 256;

const oneOf = (words: readonly string[]): Check => [v.picklist(words), `one of ${words.join(', ')}`];
const whole = (least: number, most: number): Check => [
  v.pipe(v.number(), v.integer(), v.minValue(least), v.maxValue(most)),
  `a whole number from ${least} to ${most}`,
];
const text: Check = [v.string(), 'text'];
const list: Check = [v.array(v.string()), 'an array of strings'];
const amount: Check = [v.union([v.number(), v.string()]), 'a number or text'];
const flag: Check = [v.boolean(), 'true or false'];
const listener: Check = [v.function(), 'a function'];

const CHECKS: Record<keyof TrainOptions, Check> = {
  ...{ task: oneOf(TASKS), label: list, ignore: list, keep: list, categorical: list, onMissing: text },
  ...{ time: text, recording: text, group: text, window: amount, hop: amount },
  ...{ fileFormat: oneOf(FILE_FORMATS), labelFrom: text, labels: text, onlyTopic: text, missing: list },
  ...{ labelPattern: text, splitBy: text, keyField: text, timeUnit: oneOf(TIME_UNITS), hold: flag },
  ...{ sampleRate: amount, maxAge: amount, channels: whole(1, MAX_CHANNELS) },
  ...{ encoding: text, separator: text, decimal: oneOf(['point', 'comma']), dates: oneOf(DATE_ORDERS) },
  ...{
    method: text,
    kernel: oneOf(KERNELS),
    scale: oneOf(SCALINGS),
    basis: oneOf(BASES),
    precision: oneOf(PRECISIONS),
  },
  ...{ tune: flag, balanced: flag, maxSize: amount, timeLimit: amount, output: text, report: text },
  ...{ seed: whole(0, 2 ** 32 - 1), threads: whole(1, MAX_THREADS), header: whole(0, Number.MAX_SAFE_INTEGER) },
  ...{ onInfo: listener, onWarning: listener, onProgress: listener },
  params: [v.record(v.string(), v.unknown()), 'an object of names and values'],
  falseAlarms: [v.pipe(v.number(), v.minValue(0), v.maxValue(0.5)), 'a share from 0 to 0.5, such as 0.01'],
  signal: [v.instance(AbortSignal), 'an AbortSignal'],
};

export const flagOf = (option: string) => `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

export function checkOptions(options: TrainOptions): void {
  for (const [option, value] of Object.entries(options)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(CHECKS, option)) {
      throw new UsageError(`train has no option "${option}"${suggestion(option, Object.keys(CHECKS))}`);
    }
    const [schema, wanted] = CHECKS[option as keyof TrainOptions];
    if (v.is(schema, value)) continue;
    const nearest =
      'options' in schema && schema.type === 'picklist' ? suggestion(`${value}`, schema.options as string[]) : '';
    throw new UsageError(`${flagOf(option)} must be ${wanted}, not ${value}${nearest}`);
  }
}

export interface Progress {
  stage: string;
  /** Models validated so far. */
  candidates?: number;
  /** The one that would be chosen now. */
  best?: { method: string; kernel: string; metric: string; score: number; bytes: number };
}

export interface TrainOptions extends DataOptions {
  /** Where to write the model, atomically. */
  output?: string;
  /** Where to write an HTML page on the model's held-out predictions, atomically. */
  report?: string;
  /** `auto`, the default, or an id from `methods()`. */
  method?: string;
  kernel?: KernelName;
  /** Values that are fixed, not tuned. */
  params?: Params;
  /** False: use the defaults for all that is not fixed. */
  tune?: boolean;
  /** A hard bound on the file: bytes, or text such as '16KB'. */
  maxSize?: number | string;
  scale?: Scaling;
  basis?: (typeof BASES)[number];
  precision?: Precision;
  /** Make each class count alike, whatever its size. */
  balanced?: boolean;
  /** The share of ordinary input that is flagged as novel. */
  falseAlarms?: number;
  seed?: number;
  threads?: number;
  /** Seconds, or text such as '2m'. The search is cut short so as to end about then. */
  timeLimit?: number | string;
  /** Told how the columns were read. */
  onInfo?: (message: string) => void;
  onProgress?: (progress: Progress) => void;
}
