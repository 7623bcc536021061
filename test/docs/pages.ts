import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/command.ts';

export const textOf = (path: string) => readFileSync(join(ROOT, path), 'utf8');

export function tableOf(header: string[], rows: unknown[][]): string {
  const cell = (value) => `${value ?? ''}`.replaceAll('|', '\\|');
  return [header, header.map(() => '---'), ...rows].map((row) => `| ${row.map(cell).join(' | ')} |`).join('\n');
}

/** The cells of every table row below the heading and before the next of its level, without the tables' headers. */
export function rowsUnder(page: string, heading: string): string[][] {
  const section = textOf(page).split(`\n## ${heading}\n`)[1].split('\n## ')[0];
  const rows = section.replace(/^\|.*\n\|[- |]+$/gm, '').match(/^\|.*/gm);
  return rows.map((row) => row.slice(2, -2).split(' | '));
}
