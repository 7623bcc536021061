// The parts of a line that a board prints and a terminal saves.
import { isoClock, readDate } from '../text/dates.ts';
import { isNumber } from '../text/local-numbers.ts';
import { unitOf } from '../text/units.ts';

const MARKED_STAMP = /^(?:\[ {0,12}(\w[^\]]{0,40})\](?: ?(?:-+>|[>:,]))?|(\d[\w:.,/+ -]{0,40}?) ?(?:-+>|[>→]))\s*/;
const BARE_STAMP = /^((?:\d[\d./-]{5,9}[T ])?\d\d?:\d\d:\d\d(?:[.:]\d+)?Z?)(?: ?[:|-])?\s+/;
/** After a bare time, these show that the blank is not the separator, and no zone follows. */
const PLAINLY_CELLS = /^(?![+-]\d\d:?\d\d[,;])[^\s,;a-z]+[,;] ?[^\t]*$/i;
const PAIR = /[\s,;|>]*([\p{L}_][^:=,;|\t"]{0,60}?) *[:=]\s*((?:[^\s,;|]|,(?=\d)){0,200})/uy;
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
  const marked = MARKED_STAMP.exec(line);
  const stamp = (marked?.[1] ?? marked?.[2] ?? '').trim();
  const rest = line.slice(marked?.[0].length);
  const isUptime = /^\d+\.\d+$/.test(stamp) && (isSure || /^[-+\w]/.test(rest));
  if (isUptime || isTime(stamp)) return [stamp, rest];
  const [whole = '', bare = ''] = BARE_STAMP.exec(line) ?? [];
  const cells = line.slice(whole.length);
  const isPlain = () =>
    (PLAINLY_CELLS.test(cells) && !isNumber(cells.split(' ', 1)[0]) && /^[-+.]?\d/.test(cells)) || pairsIn(cells);
  return isTime(bare) && (isSure || isPlain()) ? [bare, cells] : undefined;
}

/** The names and values of a line that is all `name:value` or `name=value`. */
export function pairsIn(line: string): [name: string, value: string][] | undefined {
  const pairs: [string, string][] = [];
  let at = 0;
  for (;;) {
    PAIR.lastIndex = at;
    const match = PAIR.exec(line);
    if (!match) break;
    at = NEXT_WORD.lastIndex = PAIR.lastIndex;
    const [, word, end] = NEXT_WORD.exec(line) ?? [];
    const goesOn = word !== undefined && (end !== undefined || (isNumber(match[2]) && unitOf(word) !== undefined));
    if (goesOn) at = NEXT_WORD.lastIndex;
    pairs.push([match[1], goesOn ? `${match[2]} ${word}` : match[2]]);
  }
  return pairs.length > 0 && /^[\s,;|]*$/.test(line.slice(at)) ? pairs : undefined;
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
