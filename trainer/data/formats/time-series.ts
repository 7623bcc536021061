// The .ts files of the UCR and UEA archives: a case a line, with colons between its channels and before its label.
import { isMissingText } from '../../../runtime/model/inputs/missing.ts';
import { numberIn } from '../../../runtime/payloads/values.ts';
import { TwinedgeError } from '../../../schemas/errors.ts';
import { errorAt, listNames, plural, quote } from '../../base/messages.ts';
import type { OpenOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import type { Source } from '../text/bytes.ts';
import { type Block, blockTable, checkColumns, windowColumns } from './blocks.ts';
import type { Reader } from './format.ts';
import { type Line, leadingLines, readLines } from './lines.ts';

const MAX_TS_VALUES = 50_000_000;
const MAX_TS_SERIES = 1_000_000;
const COMMENT = /^[#%]/;
const TAG =
  /^@(problemName|timeStamps|missing|univariate|dimensions?|equalLength|seriesLength|classLabel|targetLabel)\s/i;

interface Case {
  line: number;
  channels: Float64Array[];
  label: string;
}

/** What the header says of the label. Without `classes`, any will do. */
interface Target {
  name: string;
  classes?: Set<string>;
}

function isTimeSeries(source: Source): boolean {
  return TAG.test(leadingLines(source).find((line) => line !== '' && !COMMENT.test(line)) ?? '');
}

function parseCase(path: string, { line, text }: Line, target: Target | undefined): Case {
  const parts = text.split(':');
  const label = target ? (parts.pop() ?? '').trim() : '';
  if (parts.length === 0) throw errorAt(path, line, 'the case has no label after a colon; add it');
  if (target?.classes && !target.classes.has(label.toLowerCase()) && label !== '?') {
    const problem = `${quote(label)} is not among ${listNames([...target.classes], 12)}`;
    throw errorAt(path, line, `${problem}; correct it, or add it to @classLabel`);
  }
  const toNumber = (cell: string) => {
    const value = numberIn(cell);
    if (!Number.isNaN(value) || isMissingText(cell.trim())) return value;
    throw errorAt(path, line, `${quote(cell)} is not a number; write one, or ?`);
  };
  const channels = parts.map((part) => Float64Array.from(part.split(','), toNumber));
  return { line, channels, label: label === '?' ? '' : label };
}

/** The longest case settles the columns, so all are held. */
async function readCases(source: Source, { signal }: OpenOptions) {
  const { path } = source;
  const cases: Case[] = [];
  let target: Target | undefined;
  let [isData, samples] = [false, 0];
  for await (const lines of readLines(source)) {
    signal?.throwIfAborted();
    for (const line of lines.filter(({ text }) => !COMMENT.test(text))) {
      const fail = (problem: string) => errorAt(path, line.line, problem);
      if (!isData) {
        const [tag, flag, ...classes] = line.text.toLowerCase().split(/\s+/);
        if (!tag.startsWith('@')) throw fail(`${quote(line.text)} is no @ line; cases follow those and @data`);
        if (tag === '@timestamps' && flag === 'true') throw fail('series with times are not read; save them as CSV');
        if (tag === '@targetlabel' && flag === 'true') target = { name: 'y' };
        if (tag === '@classlabel' && flag === 'true')
          target = { name: 'label', classes: classes.length > 0 ? new Set(classes) : undefined };
        isData = tag === '@data';
        continue;
      }
      const { channels } = cases[cases.push(parseCase(path, line, target)) - 1];
      const wanted = cases[0].channels.length;
      if (channels.length !== wanted)
        throw fail(`the case has ${plural(channels.length, 'channel')} but the first has ${wanted}; correct it`);
      for (const { length } of channels) samples = Math.max(samples, length);
      checkColumns(path, wanted * samples);
      const values = cases.length * wanted * samples;
      if (values > MAX_TS_VALUES || cases.length * wanted > MAX_TS_SERIES)
        throw fail(`a .ts file has at most ${plural(MAX_TS_VALUES, 'value')} in ${MAX_TS_SERIES} series; split it`);
    }
  }
  if (cases.length === 0) throw new TwinedgeError(`${path} has no cases after @data; the file may be cut short`);
  return { cases, target, samples };
}

async function openTimeSeries(source: Source, options: OpenOptions): Promise<Table> {
  const { cases, target, samples } = await readCases(source, options);
  const channels = cases[0].channels.length;
  const inputs = windowColumns(source.path, channels, samples);
  function* blocks(): Generator<Block> {
    for (const own of cases) {
      const reading = (column: number) => own.channels[column % channels][Math.floor(column / channels)] ?? Number.NaN;
      yield {
        rows: 1,
        line: () => own.line,
        cell: (_, column) => (column < inputs.length ? reading(column) : own.label),
      };
    }
  }
  return blockTable(source, { columns: target ? [...inputs, target.name] : inputs, channels }, blocks(), options);
}

export const timeSeries: Reader = {
  endings: ['ts'],
  sharesEndings: true,
  recognises: isTimeSeries,
  open: openTimeSeries,
};
