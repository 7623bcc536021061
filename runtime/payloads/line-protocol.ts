import { DECIMAL } from '../signal/time/time.ts';
import { wordValue } from './values.ts';

/** A line of InfluxDB's line protocol. */
export interface Point {
  measurement: string;
  tags: Map<string, string>;
  fields: Map<string, unknown>;
  /** As text, since nanoseconds need more digits than a number has. */
  time: string | undefined;
}

const NAME = String.raw`((?:[^\\ ,=]|\\.)+)`;
const MEASUREMENT = new RegExp(NAME, 'y');
const TAG = new RegExp(String.raw`,${NAME}=((?:[^\\ ,]|\\.)+)`, 'y');
const FIELD = String.raw`${NAME}=(?:"((?:[^\\"]|\\.)*)"|([^ ,"]+))`;
const FIRST_FIELD = new RegExp(` +${FIELD}`, 'y');
const NEXT_FIELD = new RegExp(`,${FIELD}`, 'y');
const END = /(?: +(-?\d{1,19}))?$/y;

const plainName = (name: string) => name.replace(/\\([ ,=\\])/g, '$1');

function fieldValue(word: string): unknown {
  if (DECIMAL.test(word) || /^-?\d+[iu]$/.test(word)) return Number.parseFloat(word);
  return /^[tf]$/i.test(word) ? word.toLowerCase() === 't' : wordValue(word);
}

/** Undefined if the trimmed line is not `MEASUREMENT[,TAG=TEXT...] FIELD=VALUE[,...] [TIME]`. */
export function readPoint(line: string): Point | undefined {
  let at = 0;
  function take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = at;
    const match = pattern.exec(line);
    if (match) at = pattern.lastIndex;
    return match;
  }
  const measurement = take(MEASUREMENT);
  const tags = new Map<string, string>();
  const fields = new Map<string, unknown>();
  for (let tag = take(TAG); tag; tag = take(TAG)) tags.set(plainName(tag[1]), plainName(tag[2]));
  for (let field = take(FIRST_FIELD); field; field = take(NEXT_FIELD)) {
    fields.set(plainName(field[1]), field[2]?.replace(/\\(["\\])/g, '$1') ?? fieldValue(field[3]));
  }
  const end = take(END);
  if (!measurement || fields.size === 0 || !end) return undefined;
  return { measurement: plainName(measurement[1]), tags, fields, time: end[1] };
}
