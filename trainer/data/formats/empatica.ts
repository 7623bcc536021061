// Empatica's E4 files have no header. Each column starts with the time of its first sample, and then its rate.
import { numberIn } from '../../../runtime/payloads/values.ts';
import { errorAt } from '../../base/messages.ts';
import { unnamed } from '../table/table.ts';
import type { Source } from '../text/bytes.ts';
import type { Translation, Translator } from './format.ts';
import { leadingLines, rewriteLines } from './lines.ts';

const MOST_HERTZ = 10_000;

const isEpoch = (seconds: number) => seconds >= 1e9 && seconds < 4e9;

function clockOf(source: Source) {
  const lines = leadingLines(source, 10).filter(Boolean);
  const separator = /[;\t]/.exec(lines[0] ?? '')?.[0] ?? ',';
  const numbersOf = (line = '') => line.split(separator).map((cell) => numberIn(cell.replace(',', '.')));
  const [starts, rates, first] = [0, 1, 2].map((at) => numbersOf(lines[at]));
  const [[start], [rate]] = [starts, rates];
  const isAlike = starts.every((own, at) => own === start && rates[at] === rate) && rates.length === starts.length;
  const fits = isAlike && isEpoch(start) && rate > 0 && rate <= MOST_HERTZ && !first.some(isEpoch);
  return fits ? { start, rate, separator, width: starts.length } : undefined;
}

function translate(source: Source): Translation {
  const clock = clockOf(source);
  if (!clock) throw errorAt(source.path, 1, "Empatica's files start with a time and a rate; check --file-format");
  const { start, rate, separator, width } = clock;
  let sample = -3;
  const rows = rewriteLines(source, ({ text }) =>
    ++sample < 0 ? undefined : start + sample / rate + separator + text,
  );
  return { rows, separator, names: ['time', ...Array.from({ length: width }, (_, column) => unnamed(column))] };
}

export const empatica: Translator = { endings: [], recognises: (source) => clockOf(source) !== undefined, translate };
