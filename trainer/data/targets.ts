import { MAX_CLASSES, type Task } from '../../schemas/artifact.ts';
import { TwinedgeError } from '../../schemas/errors.ts';
import type { Dataset, Layout } from './dataset.ts';
import type { Warn } from './dropped.ts';
import type { Example } from './examples.ts';
import { GrowingArray } from './growing.ts';
import { ClassLabels } from './labels.ts';
import type { SampleFile } from './samples.ts';

type Targets = Pick<Dataset, 'classes' | 'labels' | 'targets'>;

/** Gathers what a task predicts, example by example. */
export interface TargetList {
  add(file: SampleFile, example: Example): void;
  finish(warn?: Warn): Targets;
}

/** Each example's rarest label, numbered without gaps. Examples with no label form a stratum of their own. */
function rarestLabels(flags: Float32Array, width: number): Int32Array {
  const counts = new Float64Array(width + 1).fill(Infinity, width);
  for (let at = 0; at < flags.length; at++) counts[at % width] += flags[at];
  const numbers = new Map<number, number>();
  return new Int32Array(flags.length / width).map((_, i) => {
    let rarest = width;
    for (let k = 0; k < width; k++) if (flags[i * width + k] && counts[k] < counts[rarest]) rarest = k;
    if (!numbers.has(rarest)) numbers.set(rarest, numbers.size);
    return numbers.get(rarest) as number;
  });
}

function labelSets(names: string[]): TargetList {
  if (names.length > MAX_CLASSES) {
    throw new TwinedgeError(`there are ${names.length} label columns; --ignore all but ${MAX_CLASSES}`);
  }
  const flags = new GrowingArray<Float32Array>(Float32Array);
  return {
    add(_, { label }) {
      for (let k = 0; k < names.length; k++) flags.push(label[k] === '1' ? 1 : 0);
    },
    finish() {
      const targets = flags.finish();
      return { classes: names, labels: rarestLabels(targets, names.length), targets };
    },
  };
}

function values(): TargetList {
  const list: number[] = [];
  return {
    add: (_, { value }) => list.push(value),
    finish() {
      const targets = new Float64Array(new SharedArrayBuffer(8 * list.length));
      targets.set(list);
      return { classes: [], labels: new Int32Array(list.length), targets };
    },
  };
}

function nothing(): TargetList {
  let count = 0;
  return { add: () => count++, finish: () => ({ classes: [], labels: new Int32Array(count) }) };
}

const LISTS: Record<Task, (columns: string[]) => TargetList> = {
  classify: () => new ClassLabels(),
  multilabel: labelSets,
  regress: values,
  cluster: nothing,
};

export const targetList = ({ task, roles }: Layout): TargetList => LISTS[task](roles.label);
