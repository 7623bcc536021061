import { parseLooseJson } from '../../../runtime/payloads/loose-json.ts';
import { errorAt, quote } from '../../base/messages.ts';
import type { OpenOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import type { Source } from '../text/bytes.ts';
import { acquisitionRows, isAcquisition } from './edge-impulse.ts';
import { tableOf } from './entries.ts';
import type { Reader } from './format.ts';
import { rowReader } from './json-fields.ts';
import { readObjects } from './json-objects.ts';
import { checkDecoded, parseLines } from './lines.ts';

function isJson({ head }: Source): boolean {
  return /^[\s[]*\{\s*["}]/.test(head.toString('latin1').replace(/^(#|\/\/|```).*/gm, ''));
}

/** JSON Lines, an array of objects, or Edge Impulse's JSON. */
function openJson(source: Source, options: OpenOptions): Promise<Table> {
  const { path } = source;
  const rowsOf = rowReader(path, options);
  const batches = parseLines(readObjects(source, options.onWarning), function* (object) {
    const { line, text } = object;
    checkDecoded(path, object);
    const content = parseLooseJson(text);
    if (content === undefined) throw errorAt(path, line, `${quote(text)} is not JSON; correct or remove it`);
    const rows = isAcquisition(content) ? acquisitionRows(content.payload, path, line) : rowsOf(content, line);
    for (const fields of rows) yield { line, fields };
  });
  return tableOf(source, batches, options);
}

export const json: Reader = { endings: ['json', 'jsonl', 'ndjson'], recognises: isJson, open: openJson };
