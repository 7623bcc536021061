// Empatica's E4 files have no header. Each column starts with the time of its first sample, and then its rate.
import { errorAt } from '../../base/messages.ts';
import { unnamed } from '../table/table.ts';
import type { Source } from '../text/bytes.ts';
import { plainNumber } from '../text/local-numbers.ts';
import { splitRecords } from './csv/records.ts';
import type { Translation, Translator } from './format.ts';
import { type Line, leadingLines, rewriteLines } from './lines.ts';

const MOST_HERTZ = 10_000;
const TELLING_LINES = 20;

const isEpoch = (seconds: number) => seconds >= 1e9 && seconds < 4e9;
const numberOf = (cell = '') => Number(plainNumber(cell, 'point') ?? plainNumber(cell, 'comma'));

function clockOf(source: Source) {
  const lines = leadingLines(source, TELLING_LINES);
  if (!lines.some((line) => /^"?[1-3][\d,.\s]{9}/.test(line))) return undefined;
  const { separator, records } = splitRecords(lines.join('\n'), undefined);
  const at = records.findIndex(({ cells }) => !Number.isNaN(numberOf(cells[0])));
  const [starts, rates, first] = [0, 1, 2].map((row) => records[at + row]?.cells.filter(Boolean).map(numberOf) ?? []);
  const [[start], [rate]] = [starts, rates];
  const isAlike =
    starts.every((own, column) => own === start && rates[column] === rate) && rates.length === starts.length;
  // Under a header, a large first value is a reading like any other.
  const hasHeader =
    at > 0 &&
    records[at - 1].line === records[at].line - 1 &&
    records[at - 1].cells.filter(Boolean).length === starts.length;
  const fits = isAlike && !hasHeader && isEpoch(start) && rate > 0 && rate <= MOST_HERTZ && !first.some(isEpoch);
  return fits ? { start, rate, separator, width: starts.length, lastLine: records[at + 1].line } : undefined;
}

function translate(source: Source): Translation {
  const clock = clockOf(source);
  if (!clock) throw errorAt(source.path, 1, "Empatica's files start with a time and a rate; check --file-format");
  const { start, rate, separator, width, lastLine } = clock;
  let sample = 0;
  const timed = ({ line, text }: Line) =>
    line > lastLine && /\w/.test(text) ? start + sample++ / rate + separator + text : undefined;
  const names = ['time', ...Array.from({ length: width }, (_, column) => unnamed(column))];
  return { rows: rewriteLines(source, timed, true), separator, names };
}

export const empatica: Translator = { endings: [], recognises: (source) => clockOf(source) !== undefined, translate };
