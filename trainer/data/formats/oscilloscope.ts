// Oscilloscopes that write their settings beside the samples, and not above them.
import { splitCells } from '../../../runtime/base/csv-cells.ts';
import { numberIn } from '../../../runtime/payloads/values.ts';
import { errorAt } from '../../base/messages.ts';
import type { Source } from '../text/bytes.ts';
import type { Translation, Translator } from './format.ts';
import { leadingLines, rewriteLines } from './lines.ts';

/** The clock stands at the end of the second line, and the rows are numbered. */
const RIGOL = /^X,((?:[^,]+,){1,32})Start,Increment,?$/;
/** Each channel has six columns: three of settings, the time, the reading and a gap. */
const TEKTRONIX = /^"?Record Length"?,[^,]*,[^,]*,[^,]*\d,[^,]*\d/;

const firstLines = (source: Source) => [...leadingLines(source, 10).filter(Boolean), '', ''];

function rigol(source: Source, channels: string[], clock: string): Translation {
  const [start, step] = splitCells(clock, ',')
    .slice(channels.length + 1)
    .map(numberIn);
  if (!(step > 0) || Number.isNaN(start))
    throw errorAt(source.path, 2, 'Start and Increment are no numbers; export it again');
  let count = 0;
  const timeOf = (sample: string) => `${Number((start + Number(sample) * step).toPrecision(15))}`;
  const rows = rewriteLines(source, ({ text }) => (++count > 2 ? text.replace(/^\d+(?=,)/, timeOf) : undefined));
  return { rows, separator: ',', names: ['time', ...channels] };
}

function tektronix(source: Source, first: string): Translation {
  const samplesOf = (text: string) => splitCells(text, ',').filter((_, at) => at === 3 || at % 6 === 4);
  const names = samplesOf(first).map((_, at) => (at === 0 ? 'time' : `channel ${at}`));
  return { rows: rewriteLines(source, ({ text }) => samplesOf(text).join()), separator: ',', names };
}

function translate(source: Source): Translation {
  const [first, second] = firstLines(source);
  const channels = RIGOL.exec(first)?.[1].split(',').slice(0, -1);
  if (channels) return rigol(source, channels, second);
  if (TEKTRONIX.test(first)) return tektronix(source, first);
  throw errorAt(source.path, 1, "this is neither Rigol's nor Tektronix's layout; leave out --file-format");
}

const recognises = (source: Source) => [RIGOL, TEKTRONIX].some((layout) => layout.test(firstLines(source)[0]));

export const oscilloscope: Translator = { endings: [], recognises, translate };
