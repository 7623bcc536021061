import { MAX_DEPTH } from '../../schemas/bounded-reader.ts';
import { formatAdvice } from './likely-format.ts';
import { parseLooseJson } from './loose-json.ts';
import { quote, type SampleSink } from './sink.ts';
import { textOf } from './values.ts';

function isTooDeep(json: Buffer, text: string): boolean {
  // Most messages are flat, and these searches are far quicker than the loop.
  if (!text.includes('[') && !text.includes('{', 1)) return false;
  let depth = 0;
  for (let i = 0; i < json.length; i++) {
    const byte = json[i];
    if (byte === 0x22) {
      for (i++; i < json.length && json[i] !== 0x22; i++) if (json[i] === 0x5c) i++;
    } else if (byte === 0x5b || byte === 0x7b) {
      if (++depth > MAX_DEPTH) return true;
    } else if (byte === 0x5d || byte === 0x7d) depth--;
  }
  return false;
}

/** Undefined if the message was rejected. */
export function parseJson(payload: Buffer, sink: SampleSink): unknown {
  const text = textOf(payload);
  if (isTooDeep(payload, text)) {
    sink.reject('depth', () => `it is nested more than ${MAX_DEPTH} deep; flatten it`);
    return undefined;
  }
  const content = parseLooseJson(text);
  if (content === undefined)
    sink.reject('syntax', () => `it is not JSON: ${quote(text.slice(0, 200))}; ${formatAdvice(payload, 'json')}`);
  return content;
}
