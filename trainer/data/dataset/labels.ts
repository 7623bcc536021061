import { MAX_CLASSES } from '../../../schemas/artifact.ts';
import { errorAt, plural, type Warn } from '../../base/messages.ts';
import { sum } from '../../linalg/vector.ts';
import type { SampleFile } from '../samples/samples.ts';
import { lookalikes } from '../table/column-profile.ts';
import { decimalOf } from '../text/decimal.ts';
import type { Dataset } from './dataset.ts';
import type { Example } from './examples.ts';
import { GrowingArray } from './growing.ts';
import type { SpillFiles } from './spill.ts';
import { pickSample, type ThinnedTargets, type Thinning } from './thinning.ts';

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
  private readonly sizes: number[] = [];
  private readonly labels: GrowingArray<Int32Array>;

  constructor(files?: SpillFiles) {
    this.labels = new GrowingArray<Int32Array>(Int32Array, 1, files);
  }

  add({ table, roles }: SampleFile, { label, sample }: Example): void {
    let number = this.numbers.get(label);
    if (number === undefined) {
      number = this.numbers.size;
      if (number === MAX_CLASSES) {
        const problem = `there are more than ${MAX_CLASSES} different labels; name the column of classes with --label, or give --task regress`;
        throw errorAt(table.path, sample.line, problem, roles.label[0]);
      }
      this.numbers.set(label, number);
      this.sizes.push(0);
    }
    this.sizes[number]++;
    this.labels.push(number);
  }

  finish(warn?: Warn, picks?: Int32Array): Pick<Dataset, 'classes' | 'labels'> {
    const { classes, rank } = this.sorted();
    if (warn) warnOfDoubts(classes, sum(this.sizes), warn);
    return { classes, labels: rank(this.labels.finish(picks)) };
  }

  thin(thinning: Thinning): ThinnedTargets {
    const { classes, rank } = this.sorted();
    return {
      picks: pickSample(this.labels.blocks(), this.sizes, thinning),
      answers: this.labels.rewrite(thinning.files, (block) => rank(block.slice())),
      classSizes: classes.map((name) => this.sizes[this.numbers.get(name) as number]),
    };
  }

  /** Classes are numbered in order of appearance; `rank` renumbers them in place, in sorted order. */
  private sorted() {
    const seen = [...this.numbers.keys()];
    const classes = seen.toSorted();
    const ranks = seen.map((name) => classes.indexOf(name));
    const rank = (labels: Int32Array) => {
      for (let i = 0; i < labels.length; i++) labels[i] = ranks[labels[i]];
      return labels;
    };
    return { classes, rank };
  }
}
