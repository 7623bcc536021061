import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll } from 'vitest';
import { openTable } from '../../../../trainer/data/files/open.ts';

export const folder = mkdtempSync(join(tmpdir(), 'twinedge-formats-'));
afterAll(() => rmSync(folder, { recursive: true }));

export function save(name: string, content: string | Buffer): string {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

/** Every cell, as a number where it is one. */
export function readFile(path: string, options = {}) {
  const warnings: string[] = [];
  return openTable(path, { ...options, onWarning: (message) => warnings.push(message) }, async (table) => {
    const rows: (string | number)[][] = [];
    const lines: number[] = [];
    const { columns } = table;
    const take = (row) => {
      rows.push(columns.map((_, at) => (Number.isNaN(row.number(at)) ? row.text(at) : row.number(at))));
      lines.push(row.line);
    };
    for await (const _ of table.read(take));
    return { columns, rows, lines, warnings, table };
  });
}

export const read = (content: string | Buffer, options = {}) => readFile(save('data', content), options);

export const modelOf = (...inputs: string[]) => ({ model: { inputs, roles: { label: [] } } });
