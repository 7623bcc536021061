// Weka's attribute-relation file format, dense and sparse.

import { isMissingText } from '../../../runtime/model/inputs/missing.ts';
import { numberIn } from '../../../runtime/payloads/values.ts';
import { TwinedgeError } from '../../../schemas/errors.ts';
import { errorAt, listNames, plural, quote } from '../../base/messages.ts';
import type { OpenOptions } from '../table/options.ts';
import type { Table } from '../table/table.ts';
import type { Source } from '../text/bytes.ts';
import { type Entry, type Fields, MAX_COLUMNS, tableOf } from './entries.ts';
import type { Reader } from './format.ts';
import { checkDecoded, type Line, leadingLines, parseLines, readLines } from './lines.ts';

const MAX_HEADER_LENGTH = 16 * 1024 * 1024;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };
const TOKEN =
  /\s*(?:'([^'\\]*(?:\\.[^'\\]*)*)'|"([^"\\]*(?:\\.[^"\\]*)*)"|([{},])|%.*|([^\s{},%'"][^\s{},%]*)|(\S))/gsy;

interface Attribute {
  name: string;
  isNumeric: boolean;
  /** Of a nominal attribute. */
  values?: Set<string>;
}

/** A value, or with `isMark` a brace, a comma or the `?` of a missing value. */
interface Token {
  text: string;
  isMark: boolean;
}

function isArff(source: Source): boolean {
  return /^@relation\b/i.test(leadingLines(source).find((line) => line !== '' && !line.startsWith('%')) ?? '');
}

function tokenize(path: string, line: Line): Token[] {
  if (line.text.startsWith('%')) return [];
  checkDecoded(path, line);
  const tokens: Token[] = [];
  for (const [, single, double, mark, word, stray] of line.text.matchAll(TOKEN)) {
    if (stray) throw errorAt(path, line.line, 'a quote is opened and never closed; close or remove it');
    const text = (single ?? double)?.replace(/\\(.)/gs, (_, letter) => ESCAPES[letter] ?? letter) ?? mark ?? word;
    if (text !== undefined) tokens.push({ text: text.trim(), isMark: mark !== undefined || word === '?' });
  }
  return tokens;
}

const is = (token: Token | undefined, mark: string) => token?.isMark === true && token.text === mark;

function parseAttribute(path: string, line: number, [, name, type, ...rest]: Token[]): Attribute {
  if (is(type, '{') && is(rest.at(-1), '}')) {
    const values = new Set(rest.flatMap(({ text, isMark }) => (isMark ? [] : text)));
    return { name: name.text, isNumeric: false, values };
  }
  const isNumeric = /^(numeric|real|integer)$/i.test(type?.text ?? '');
  if (isNumeric || /^(string|date)$/i.test(type?.text ?? '')) return { name: name.text, isNumeric };
  throw errorAt(
    path,
    line,
    'the type must be numeric, real, integer, string, date or a list such as {a, b}',
    name?.text,
  );
}

function parseRow(path: string, attributes: Attribute[], line: number, tokens: Token[]): Entry {
  const fields: Fields = new Map();
  const fail = (problem: string, name?: string) => errorAt(path, line, problem, name);
  function put({ name, isNumeric, values }: Attribute, { text, isMark }: Token): void {
    if (fields.has(name)) throw fail('it is given twice; remove one', name);
    if (isMark && text !== '?') throw fail(`${quote(text)} is no value; write ? for a missing one`, name);
    if (!isMark && values && !values.has(text)) {
      throw fail(`${quote(text)} is not among ${listNames([...values], 12)}; correct it, or declare it`, name);
    }
    if (!isMark && isNumeric && Number.isNaN(numberIn(text)) && !isMissingText(text)) {
      throw fail(`${quote(text)} is not a number; write one, or ?`, name);
    }
    fields.set(name, isMark ? '' : text);
  }
  if (tokens.some((token, at) => at > 0 && is(token, '{')))
    throw fail('rows cannot have weights; remove the last {...}');
  const values = tokens.filter((token) => !is(token, ','));
  if (!is(values[0], '{')) {
    if (values.length !== attributes.length) {
      const counts = `${plural(values.length, 'value')} for ${plural(attributes.length, 'attribute')}`;
      throw fail(`the row has ${counts}; write ? for a missing value, and quote one that holds a space`);
    }
    for (const [at, attribute] of attributes.entries()) put(attribute, values[at]);
    return { line, fields };
  }
  if (!is(values.at(-1), '}') || values.length % 2 === 1)
    throw fail('write a sparse row as {INDEX VALUE, INDEX VALUE}');
  for (let at = 1; at < values.length - 1; at += 2) {
    const index = values[at].text;
    const attribute = /^\d+$/.test(index) ? attributes.at(+index) : undefined;
    if (!attribute) throw fail(`${quote(index)} is not an index from 0 to ${attributes.length - 1}; correct it`);
    put(attribute, values[at + 1]);
  }
  return { line, fields };
}

/** The attributes, and the lines that follow `@data` in its chunk. */
async function readHeader(path: string, chunks: AsyncGenerator<Line[]>): Promise<[Map<string, Attribute>, Line[]]> {
  const attributes = new Map<string, Attribute>();
  let length = 0;
  for (let chunk = await chunks.next(); !chunk.done; chunk = await chunks.next()) {
    for (const [at, line] of chunk.value.entries()) {
      const fail = (problem: string) => errorAt(path, line.line, problem);
      length += line.text.length;
      if (length > MAX_HEADER_LENGTH || attributes.size > MAX_COLUMNS) {
        throw fail(
          `a header is at most ${MAX_HEADER_LENGTH >> 20} MB and ${plural(MAX_COLUMNS, 'attribute')}; shorten it`,
        );
      }
      if (/^(%|@relation\b)/i.test(line.text)) continue;
      if (/^@data\b/i.test(line.text) && attributes.size > 0) return [attributes, chunk.value.slice(at + 1)];
      if (!/^@attribute\s/i.test(line.text))
        throw fail(`${quote(line.text)} is no @attribute; rows follow those and @data`);
      const attribute = parseAttribute(path, line.line, tokenize(path, line));
      if (attributes.has(attribute.name)) throw fail(`two attributes are named ${quote(attribute.name)}; rename one`);
      attributes.set(attribute.name, attribute);
    }
  }
  throw new TwinedgeError(`${path} has no @data line; the file may be cut short`);
}

async function openArff(source: Source, options: OpenOptions): Promise<Table> {
  const { path } = source;
  const chunks = readLines(source);
  const [byName, firstRows] = await readHeader(path, chunks);
  const attributes = [...byName.values()];
  async function* rows() {
    yield firstRows;
    yield* chunks;
  }
  const batches = parseLines(rows(), (line) => {
    const tokens = tokenize(path, line);
    return tokens.length > 0 ? [parseRow(path, attributes, line.line, tokens)] : [];
  });
  // What a sparse row leaves out is 0, which for a nominal attribute is its first value.
  const absent = (name: string) => (byName.get(name)?.isNumeric ? 0 : ([...(byName.get(name)?.values ?? [])][0] ?? ''));
  const table = await tableOf(source, batches, options, { columns: [...byName.keys()], absent });
  return Object.assign(table, { nominal: new Set(attributes.flatMap(({ name, values }) => (values ? name : []))) });
}

export const arff: Reader = { endings: ['arff'], recognises: isArff, open: openArff };
