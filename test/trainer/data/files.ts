import { writeFileSync } from 'node:fs';
import { scratch } from '../../support/command.ts';

/** Call it at the top level; it gives a function that writes lines to a new file and gives its path. */
export function csvFiles(): (...lines: (string | string[])[]) => string {
  const path = scratch();
  let count = 0;
  return (...lines) => {
    const file = path(`${count++}.csv`);
    writeFileSync(file, `${lines.flat().join('\n')}\n`);
    return file;
  };
}

export function rows(count: number, row: (position: number) => string | string[]): string[] {
  return Array.from({ length: count }, (_, position) => row(position)).flat();
}
