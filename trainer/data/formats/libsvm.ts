// LIBSVM's sparse rows: a label, then INDEX:VALUE for each input that is not 0.

import { stat } from 'node:fs/promises';
import { isMissingText } from '../../../runtime/model/inputs/missing.ts';
import { numberIn } from '../../../runtime/payloads/values.ts';
import { errorAt, quote } from '../../base/messages.ts';
import type { OpenOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import { openText, type Source } from '../text/bytes.ts';
import { type Entry, type Fields, MAX_COLUMNS, tableOf } from './entries.ts';
import type { Reader } from './format.ts';
import { type Line, leadingLines, parseLines, readLines } from './lines.ts';

const MAX_INDEX = MAX_COLUMNS - 2;
const MAX_PIPED_LENGTH = 64 * 1024 * 1024;
const PAIR = /^(\d+):(\S+)$/;

const tokensOf = (text: string) => text.split('#', 1)[0].match(/\S+/g) ?? [];

function isLibsvm(source: Source): boolean {
  const rows = leadingLines(source).slice(0, 50).map(tokensOf);
  const [first, ...others] = rows.filter((tokens) => tokens.length > 0);
  const isPair = (token: string) => /^(\d+|qid):[^:,;]+$/.test(token);
  const isLabel = (token: string) => token.split(',').every((part) => !Number.isNaN(numberIn(part)));
  if (!first?.[0] || !(isLabel(first[0]) || isPair(first[0])) || !first.slice(1, -1).every(isPair)) return false;
  return [first, ...others].some((tokens) => tokens.length > 1 && isPair(tokens[1]));
}

function parseRow(path: string, { line, text }: Line): Entry[] {
  const tokens = tokensOf(text);
  if (tokens.length === 0) return [];
  const fail = (token: string, problem: string) => errorAt(path, line, `${quote(token)} ${problem}`);
  const label = tokens[0]?.includes(':') ? '' : (tokens.shift() ?? '');
  if (label.includes(',')) throw fail(label, 'is several labels; save such data as CSV, with a 0/1 column for each');
  const fields: Fields = new Map([['label', label]]);
  for (const token of tokens) {
    if (token.startsWith('qid:')) continue;
    const [, index, written] = PAIR.exec(token) ?? [];
    const value = numberIn(written);
    if (index === undefined || (Number.isNaN(value) && !isMissingText(written))) {
      throw fail(token, 'is not INDEX:VALUE, such as 3:0.5; correct it');
    }
    if (+index > MAX_INDEX) throw fail(token, `has an index above ${MAX_INDEX}; use fewer inputs`);
    if (fields.has(`f${+index}`)) throw fail(token, 'repeats an index; remove one');
    fields.set(`f${+index}`, Number.isNaN(value) ? '' : value);
  }
  return [{ line, fields }];
}

/** Any row may hold the highest index, so all are looked at. A file is then read again; a pipe's lines are held. */
async function measure(source: Source, options: OpenOptions) {
  const { path } = source;
  const isFile = path !== '-' && (await stat(path).catch(() => undefined))?.isFile();
  const scanned = isFile ? await openText(path, { ...options, onWarning: undefined }) : source;
  const held: Line[][] = [];
  let [lowest, highest, length] = [1, 0, 0];
  try {
    for await (const lines of readLines(scanned)) {
      for (const line of lines) {
        for (const key of parseRow(path, line)[0]?.fields.keys() ?? []) {
          if (key === 'f0') lowest = 0;
          else if (key !== 'label') highest = Math.max(highest, +key.slice(1));
        }
        length += line.text.length + 64;
        if (!isFile && length > MAX_PIPED_LENGTH) {
          const problem = `LIBSVM from a pipe is at most ${MAX_PIPED_LENGTH >> 20} MB; save it as a file`;
          throw errorAt(path, line.line, problem);
        }
      }
      if (!isFile) held.push(lines);
    }
  } finally {
    if (isFile) await scanned.close();
  }
  async function* again() {
    yield* isFile ? readLines(source) : held;
  }
  return { inputs: Array.from({ length: highest - lowest + 1 }, (_, at) => `f${lowest + at}`), lines: again() };
}

/** The columns are f1, f2 and so on, and `label`. A model's file has the model's, wherever its own indices stop. */
async function openLibsvm(source: Source, options: OpenOptions): Promise<Table> {
  const known = options.model?.inputs;
  const { inputs, lines } = known?.every((name) => /^f(0|[1-9]\d*)$/.test(name))
    ? { inputs: known, lines: readLines(source) }
    : await measure(source, options);
  const batches = parseLines(lines, (line) => parseRow(source.path, line));
  return tableOf(source, batches, options, { columns: [...inputs, 'label'], absent: () => 0 });
}

export const libsvm: Reader = { endings: ['libsvm', 'svm'], recognises: isLibsvm, open: openLibsvm };
