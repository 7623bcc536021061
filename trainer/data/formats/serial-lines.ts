// The parts of a line that a board prints and a terminal saves.
import { unnamed } from '../table/table.ts';
import { isoClock, readDate } from '../text/dates.ts';
import { isNumber } from '../text/local-numbers.ts';
import { unitOf } from '../text/units.ts';

export const MAX_SERIAL_NAMES = 1000;

const MARKED_STAMP = /^(?:\[ {0,12}(\w[^\]]{0,40})\](?: ?(?:-+>|[>:,]))?|(\d[\w:.,/+ -]{0,40}?) ?(?:-+>|[>→]))\s*/;
const BARE_STAMP = /^((?:\d[\d./-]{5,9}[T ])?\d\d?:\d\d:\d\d(?:[.:]\d+)?Z?)(?: ?[:|-])?\s+/;
/** After a bare time, these show that the blank is not the separator, and no zone follows. */
const PLAINLY_CELLS = /^(?![+-]\d\d:?\d\d[,;])[^\s,;a-z]+[,;] ?[^\t]*$/i;
const PAIR = /[\s,;|>]*([\p{L}_][^:=,;|\t"]{0,60}?) *[:=]\s*((?:[^\s,;|]|,(?=\d)){0,200})/uy;
const BARE_CELL = /[\s,;|]{0,20}([^\s,;|][^,;|\t]{0,60})(?=[,;|\t]|$)/y;
const NEXT_WORD = / ([^\s,;|:=]{1,16})(?![^\s,;|]| *[:=])( *(?:[,;|\t]|$))?/y;
/** The marks that may end each line, with those that then open it. */
const FRAMES = [
  ['<', '>'],
  ['(', ')'],
  ['[', ']'],
  ['{', '}'],
  ['$', ';'],
  ['', ';'],
  ['', '|'],
  ['', '#'],
  ['', '!'],
  ['', '$'],
  ['', '*'],
  ['', '\\'],
];

export type Frame = (typeof FRAMES)[number];

const isTime = (text: string) => isoClock(text) !== undefined || Boolean(readDate(text)?.clock);

/** The terminal's time and the rest, if the line has both. `isSure`: the file is known to have stamps. */
export function splitStamp(line: string, isSure: boolean): [stamp: string, rest: string] | undefined {
  // A spreadsheet may have put the stamp in quotes with the first value.
  const mark = /^"[^"]*[>\]] ?[^"]+"/.test(line) ? '"' : '';
  const marked = MARKED_STAMP.exec(line.slice(mark.length));
  const stamp = (marked?.[1] ?? marked?.[2] ?? '').trim();
  const rest = mark + line.slice(mark.length + (marked?.[0].length ?? 0));
  const isUptime = /^\d+\.\d+$/.test(stamp) && (isSure || /^[-+\w]/.test(rest));
  if (isUptime || isTime(stamp)) return [stamp, rest];
  const [whole = '', bare = ''] = BARE_STAMP.exec(line) ?? [];
  const cells = line.slice(whole.length);
  const isPlain = () =>
    (PLAINLY_CELLS.test(cells) && !isNumber(cells.split(' ', 1)[0]) && /^[-+.]?\d/.test(cells)) ||
    (/^\w+ ?[:=]/.test(cells) && pairsIn(cells));
  return isTime(bare) && (isSure || isPlain()) ? [bare, cells] : undefined;
}

/** The names and values of a line that is mostly `name:value` or `name=value`. Other cells are named by their place. */
export function pairsIn(written: string): [name: string, value: string][] | undefined {
  if (!/[:=]/.test(written)) return undefined;
  const line = written.replaceAll('"', '');
  const pairs: [string, string][] = [];
  let [at, bare] = [0, 0];
  while (pairs.length < MAX_SERIAL_NAMES) {
    PAIR.lastIndex = BARE_CELL.lastIndex = at;
    const match = PAIR.exec(line);
    if (!match) {
      const cell = BARE_CELL.exec(line)?.[1];
      if (cell === undefined) break;
      pairs.push([unnamed(pairs.length), cell.trim()]);
      [at, bare] = [BARE_CELL.lastIndex, bare + 1];
      continue;
    }
    at = NEXT_WORD.lastIndex = PAIR.lastIndex;
    const [, word, end] = NEXT_WORD.exec(line) ?? [];
    const goesOn = word !== undefined && (end !== undefined || (isNumber(match[2]) && unitOf(word) !== undefined));
    if (goesOn) at = NEXT_WORD.lastIndex;
    pairs.push([match[1], goesOn ? `${match[2]} ${word}` : match[2]]);
  }
  return pairs.length > 2 * bare && /^[\s,;|]*$/.test(line.slice(at)) ? pairs : undefined;
}

/** The line without its frame, if it has it. */
export function unframed(line: string, [opening, closing]: Frame): string | undefined {
  if (!line.startsWith(opening) || !line.endsWith(closing)) return undefined;
  return line.slice(opening.length, -1).trim().replace(/,$/, '');
}

/** The frames that a line of several cells may have: their marks stand nowhere else in it. */
export function framesOf(line: string): Frame[] {
  return FRAMES.filter((frame) => {
    const inner = unframed(line, frame) ?? '';
    if (!/\d/.test(inner) || inner.includes(frame[1])) return false;
    // A separator may follow one number with a decimal comma, and other marks may end a label.
    return ';|'.includes(frame[1])
      ? !isNumber(inner) || inner.split(',').length > 2
      : frame[0] !== '' || /\d$/.test(inner);
  });
}
