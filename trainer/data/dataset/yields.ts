// Which classes and files had rows and gave no example, and why.
import { MAX_CLASSES } from '../../../schemas/artifact.ts';
import { plural, quote } from '../../base/messages.ts';

const SHOWN = 12;

interface Yield {
  rows: number;
  /** The most samples in a row that have the label. */
  longest: number;
  examples: number;
}

export class Yields {
  private readonly classes = new Map<string, Yield>();
  private readonly files = new Map<string, Yield>();
  private readonly uncounted: Yield = { rows: 0, longest: 0, examples: 0 };

  constructor(
    private readonly windowSize: number | undefined,
    private readonly hasClasses: boolean,
  ) {}

  of(label: string): Yield {
    const { classes } = this;
    if (!this.hasClasses || label === '') return this.uncounted;
    const known = classes.get(label);
    if (known || classes.size > MAX_CLASSES) return known ?? this.uncounted;
    return classes.set(label, { rows: 0, longest: 0, examples: 0 }).get(label) as Yield;
  }

  addEmptyFile(path: string, rows: number, longest: number): void {
    this.files.set(path, { rows, longest, examples: 0 });
  }

  warnings(): string[] {
    const lost = [...this.classes].filter(([, { examples }]) => examples === 0);
    const told = (all: [string, Yield][], name: (key: string) => string, kind: string) => [
      ...all.slice(0, SHOWN).map(([key, own]) => `${name(key)} ${this.explain(own)}`),
      ...(all.length > SHOWN ? [`${all.length - SHOWN} more ${kind} give no example either`] : []),
    ];
    return [
      ...told(lost, (label) => `class ${quote(label)} is left out: it`, 'classes'),
      ...told([...this.files], (path) => path, 'files'),
    ];
  }

  private explain({ rows, longest }: Yield): string {
    const { windowSize } = this;
    const gives = `gives 0 ${windowSize ? 'windows' : 'examples'} from ${plural(rows, 'row')}`;
    if (rows === 0) return gives;
    if (!windowSize || longest === 0) return `${gives}, as each lacks a value or a label`;
    return longest < windowSize
      ? `${gives}, as its longest clip has ${plural(longest, 'sample')} and a window ${windowSize}; shorten --window`
      : `${gives}, as gaps in time or missing values break them up; shorten --window, or give --hold if only changes are recorded`;
  }
}
