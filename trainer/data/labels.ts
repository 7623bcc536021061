import { MAX_CLASSES } from '../../schemas/artifact.ts';
import type { Dataset } from './dataset.ts';
import { decimalOf } from './decimal.ts';
import type { Warn } from './examples.ts';
import { GrowingArray } from './growing.ts';
import type { Sample, SampleFile } from './samples.ts';
import { errorAt, plural, quote } from './table.ts';

function warnOfDoubts(classes: string[], examples: number, warn: Warn): void {
  const spellings = new Map<string | number, string>();
  for (const name of classes) {
    const meaning = Number.isNaN(decimalOf(name)) ? name.normalize().toLowerCase() : decimalOf(name);
    const other = spellings.get(meaning);
    if (other) warn(`the labels ${quote(other)} and ${quote(name)} stay apart; spell them alike if they are one class`);
    spellings.set(meaning, name);
  }
  if (classes.length > 20 && classes.length > examples / 3) {
    warn(`${plural(examples, 'example')} have ${classes.length} different labels; check that --label is right`);
  }
}

/** Gathers the targets of the classify task. */
export class ClassLabels {
  private readonly numbers = new Map<string, number>();
  private readonly labels = new GrowingArray<Int32Array>(Int32Array);

  add({ table, roles }: SampleFile, { label, line }: Sample): void {
    let number = this.numbers.get(label);
    if (number === undefined) {
      number = this.numbers.size;
      if (number === MAX_CLASSES) {
        const problem = `there are more than ${MAX_CLASSES} different labels; name the column of classes with --label`;
        throw errorAt(table.path, line, roles.label[0], problem);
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
