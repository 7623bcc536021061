import { MAX_DEPTH } from '../../schemas/bounded-reader.ts';
import { DECIMAL } from '../signal/time/time.ts';
import { isRecord, wordValue } from './values.ts';

// A text without its closing quote still matches, so nothing is scanned twice.
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"?|'[^'\\]*(?:\\.[^'\\]*)*'?|[,:[\]{}]|[^\s\0"',:[\]{}]+/gs;
const REQUOTED: Record<string, string> = { '"': '\\"', "\\'": "'" };

function strictToken(token: string, isKey: boolean): string {
  if (token[0] === '"' || token === ',' || token === ':') return token;
  if (token[0] === "'") return `"${token.slice(1, -1).replace(/\\.|"/g, (mark) => REQUOTED[mark] ?? mark)}"`;
  const value = isKey ? token : DECIMAL.test(token) ? Number(token) : wordValue(token);
  return typeof value === 'number' ? String(value).replace('Infinity', '1e999') : JSON.stringify(value);
}

/** A strict array of the objects and arrays that stand in the text, unless something else does. */
function repair(text: string): string | undefined {
  const tokens = text.match(TOKEN) ?? [];
  const strict: string[] = [];
  let depth = 0;
  for (const [at, token] of tokens.entries()) {
    const next = tokens[at + 1];
    const isLast = next === '}' || next === ']';
    if (token === '{' || token === '[') {
      if (depth === 0 && at > 0) strict.push(',');
      if (++depth > MAX_DEPTH) return undefined;
      strict.push(token);
    } else if (depth === 0) {
      if (token !== ',' || at === 0) return undefined;
    } else if (token === '}' || token === ']') {
      depth--;
      strict.push(token);
    } else if (token !== ',' || !isLast) strict.push(strictToken(token, next === ':'));
  }
  // The spaces keep two numbers from becoming one.
  return depth === 0 && strict.length > 0 ? `[${strict.join(' ')}]` : undefined;
}

function parseStrict(text: string | undefined): unknown {
  try {
    return text === undefined ? undefined : JSON.parse(text);
  } catch {
    return undefined;
  }
}

/**
 * JSON, also as `printf` and Python's `str` write it: with bare words, single quotes and trailing commas. Several objects
 * in a row make an array. Undefined if the text is none of that.
 */
export function parseLooseJson(text: string): unknown {
  const strict = parseStrict(text);
  if (strict !== undefined) return strict;
  const all = parseStrict(repair(text)) as unknown[] | undefined;
  if (!all || all.length === 1) return all?.[0];
  return all.flatMap((one) => (Array.isArray(one) && isRecord(one[0]) ? one : [one]));
}
