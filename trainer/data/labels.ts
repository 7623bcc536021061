import { MAX_CLASSES } from '../../schemas/artifact.ts';
import { lookalikes } from './columns.ts';
import type { Dataset } from './dataset.ts';
import { decimalOf } from './decimal.ts';
import type { Warn } from './dropped.ts';
import type { Example } from './examples.ts';
import { GrowingArray } from './growing.ts';
import type { SampleFile } from './samples.ts';
import { errorAt, plural } from './table.ts';

function warnOfDoubts(classes: string[], examples: number, warn: Warn): void {
  for (const pair of lookalikes(classes)) warn(`the labels ${pair} stay apart; spell them alike if they are one class`);
  const numbers = classes.map(decimalOf);
  if (!numbers.some(Number.isNaN) && classes.length > (numbers.every(Number.isInteger) ? 50 : 20)) {
    warn(
      `${classes.length} different labels are numbers, and each is taken for a class; to predict a number, give --task regress`,
    );
  } else if (classes.length > 20 && classes.length > examples / 3) {
    warn(`${plural(examples, 'example')} have ${classes.length} different labels; check that --label is right`);
  }
}

/** Gathers the targets of the classify task. */
export class ClassLabels {
  private readonly numbers = new Map<string, number>();
  private readonly labels = new GrowingArray<Int32Array>(Int32Array);

  add({ table, roles }: SampleFile, { label, sample }: Example): void {
    let number = this.numbers.get(label);
    if (number === undefined) {
      number = this.numbers.size;
      if (number === MAX_CLASSES) {
        const problem = `there are more than ${MAX_CLASSES} different labels; name the column of classes with --label, or give --task regress`;
        throw errorAt(table.path, sample.line, roles.label[0], problem);
      }
      this.numbers.set(label, number);
    }
    this.labels.push(number);
  }

  finish(warn?: Warn): Pick<Dataset, 'classes' | 'labels'> {
    const seen = [...this.numbers.keys()];
    const classes = seen.toSorted();
    const ranks = seen.map((name) => classes.indexOf(name));
    const labels = this.labels.finish();
    for (let i = 0; i < labels.length; i++) labels[i] = ranks[labels[i]];
    if (warn) warnOfDoubts(classes, labels.length, warn);
    return { classes, labels };
  }
}
