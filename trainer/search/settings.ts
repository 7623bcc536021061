import { availableParallelism } from 'node:os';
import { UsageError } from '../../schemas/errors.ts';
import type { Task } from '../../schemas/tasks.ts';
import type { Budget } from '../fit/budget.ts';
import type { BASES, ModelSpec } from '../fit/spec.ts';
import type { KernelName, Method } from '../methods/common/method.ts';
import { parseParams } from '../methods/common/parameters.ts';
import { findMethod, parametersOf } from '../methods/registry.ts';
import { TASK_RULES } from '../tasks/registry.ts';
import { checkOptions, flagOf, type TrainOptions } from './options.ts';

/** Checked options. */
export interface Settings {
  /** One at its defaults for each method and kernel to try. Without tuning, the first is used. */
  specs: ModelSpec[];
  basis: (typeof BASES)[number];
  tune: boolean;
  budget: Budget;
  falseAlarms: number;
  threads: number;
  seconds: number;
}

export const DEFAULTS = { falseAlarms: 0.05, timeLimit: '10m', seed: 1 };
const NOVELTY_SHARE = 0.15;

function parseAmount(option: string, given: number | string, units: Record<string, number>, example: string): number {
  const [, digits, unit] = /^\s*(\d+\.?\d*|\.\d+)\s*([a-z]*)\s*$/.exec(String(given).toLowerCase()) ?? [];
  const amount = Number(digits) * (Object.hasOwn(units, unit) ? units[unit] : Number.NaN);
  if (amount > 0) return amount;
  throw new UsageError(`${flagOf(option)} must be an amount such as ${example}, not "${given}"`);
}

const SIZE_UNITS = { '': 1, b: 1, k: 1024, kb: 1024, kib: 1024, m: 2 ** 20, mb: 2 ** 20, mib: 2 ** 20 };
const TIME_UNITS = { '': 1, s: 1, m: 60, min: 60, h: 3600 };

/** The kernels to try, in order of preference. Unless asked for, only the two common ones are. */
function kernelsOf(method: Method, { kernel, basis, params = {} }: TrainOptions): KernelName[] {
  if (basis === 'learned' && (kernel ?? 'rbf') !== 'rbf') throw new UsageError('--basis learned needs the rbf kernel');
  if (basis === 'learned' && method.keepsColumns) {
    throw new UsageError(`--basis learned would mix the columns, which ${method.id} keeps apart; use --basis kmeans`);
  }
  if (basis === 'first' && method.basis === 'learned') {
    throw new UsageError(`${method.id} learns its centres; leave out --basis first, or name another --method`);
  }
  const impliesPoly = method.kernels.includes('poly') && ('degree' in params || 'coef0' in params);
  const wanted = basis === 'learned' ? 'rbf' : (kernel ?? (impliesPoly ? 'poly' : undefined));
  if (wanted && !method.kernels.includes(wanted)) {
    throw new UsageError(`${method.id} has no ${wanted} kernel; it takes ${method.kernels.join(', ')}`);
  }
  return wanted ? [wanted] : method.kernels.filter((name, at) => at === 0 || name === 'linear' || name === 'rbf');
}

/** The challenger learns its centres, so a basis or kernel that rules that out leaves it out. */
function autoMethods({ basis = 'auto', kernel }: TrainOptions, task: Task): string[] {
  const { methods, challenger } = TASK_RULES[task];
  const mayLearn = (basis === 'auto' || basis === 'learned') && (kernel ?? 'rbf') === 'rbf';
  return challenger && mayLearn ? [...methods, challenger] : methods;
}

/** Each method and kernel that has all the given parameters, with their values parsed. */
function choicesOf(options: TrainOptions, ids: string[]): Pick<ModelSpec, 'method' | 'kernel' | 'params'>[] {
  const given = options.params ?? {};
  const pairs = ids
    .map(findMethod)
    .flatMap((method) => kernelsOf(method, options).map((kernel) => ({ method, kernel })));
  const known = ({ method, kernel }: (typeof pairs)[number]) =>
    Object.keys(given).filter((name) => Object.hasOwn(parametersOf(method, [kernel]), name)).length;
  // If none has them all, parsing for the nearest says what is wrong.
  const most = Math.max(...pairs.map(known));
  const nearest = pairs.filter((pair) => known(pair) === most);
  parseParams(parametersOf(nearest[0].method), given, nearest[0].method.id);
  return nearest.map(({ method, kernel }) => {
    const params = parseParams(parametersOf(method, [kernel]), given, `${kernel} ${method.id}`);
    return { method: method.id, kernel, params };
  });
}

/** Checks what can be checked without the data, and gives the task if the options settle it. */
export function askedTask(options: TrainOptions): Task | undefined {
  checkOptions(options);
  const { method = 'auto', task } = options;
  if (method === 'auto') return task;
  const own = findMethod(method).task;
  if (!task || task === own) return own;
  throw new UsageError(
    `${method} is a method for --task ${own}, not ${task}; leave out --method, or use ${TASK_RULES[task].methods[0]}`,
  );
}

function checkSuits({ balanced, basis, params = {} }: TrainOptions, task: Task): void {
  const { hasClasses, forms, required = {} } = TASK_RULES[task];
  if (balanced && !hasClasses) throw new UsageError(`--balanced is for classes, and the task is ${task}; leave it out`);
  if (basis === 'learned' && !forms.includes('learned')) {
    throw new UsageError(`--basis learned needs labels to learn from, and the task is ${task}; use --basis kmeans`);
  }
  for (const [name, advice] of Object.entries(required)) {
    if (params[name] === undefined) throw new UsageError(`--task ${task} needs ${name}: ${advice}`);
  }
}

/** `options` have passed `askedTask`. */
export function settingsOf(options: TrainOptions, task: Task): Settings {
  const { method = 'auto', basis = 'auto', maxSize, params = {}, precision } = options;
  const bytes =
    maxSize === undefined ? Infinity : Math.floor(parseAmount('maxSize', maxSize, SIZE_UNITS, '16KB or 4096'));
  const common = {
    scale: options.scale ?? 'standard',
    basis: basis === 'first' ? 'first' : 'kmeans',
    precision: precision ?? 'f32',
    seed: options.seed ?? DEFAULTS.seed,
    balanced: options.balanced || undefined,
    noveltyBytes: maxSize === undefined ? undefined : Math.floor(NOVELTY_SHARE * bytes),
  } as const;
  const choices = choicesOf(options, method === 'auto' ? autoMethods(options, task) : [method]);
  checkSuits(options, task);
  return {
    specs: choices.map((choice) => ({ ...choice, ...common })),
    basis,
    tune: options.tune ?? true,
    budget: { bytes, fixed: { centres: params.centres !== undefined, precision: precision !== undefined } },
    falseAlarms: options.falseAlarms ?? DEFAULTS.falseAlarms,
    threads: options.threads ?? availableParallelism(),
    seconds: parseAmount('timeLimit', options.timeLimit ?? DEFAULTS.timeLimit, TIME_UNITS, '90s or 5m'),
  };
}
