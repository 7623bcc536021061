import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/command.ts';

export const textOf = (path: string) => readFileSync(join(ROOT, path), 'utf8');

export function tableOf(header: string[], rows: unknown[][]): string {
  const cell = (value) => `${value ?? ''}`.replaceAll('|', '\\|');
  const line = (row: unknown[]) => `| ${row.map(cell).join(' | ')} |`;
  return [line(header), `|${'---|'.repeat(header.length)}`, ...rows.map(line)].join('\n');
}

/** The text below a heading, such as `## Limits`, and before the next of its level or a higher one. */
export function textUnder(page: string, heading: string): string {
  const next = new RegExp(`\n#{1,${heading.indexOf(' ')}} `);
  return textOf(page).split(`\n${heading}\n`)[1].split(next)[0];
}

/** The cells of every table row under the heading, without the tables' headers. */
export function rowsUnder(page: string, heading: string): string[][] {
  const section = textUnder(page, heading);
  const rows = section.replace(/^\|.*\n\|[- |]+$/gm, '').match(/^\|.*/gm);
  return rows.map((row) => row.slice(2, -2).split(' | '));
}
