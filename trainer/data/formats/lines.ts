import { StringDecoder } from 'node:string_decoder';
import { errorAt } from '../../base/messages.ts';
import { type Source, sourceOf } from '../text/bytes.ts';
import type { Batches, Entry } from './entries.ts';

const MAX_LINE_LENGTH = 4 * 1024 * 1024;
const BREAK = /\r\n?|\n/;

/** A line that is not blank, without the spaces around it. */
export interface Line {
  line: number;
  text: string;
}

/** The lines of each chunk. */
export async function* readLines(source: Source, keepsIndent = false): AsyncGenerator<Line[]> {
  const decoder = new StringDecoder();
  let open = '';
  let line = 1;
  let afterReturn = false;
  for await (const chunk of source.chunks()) {
    const text = decoder.write(chunk);
    const pieces = (afterReturn && text.startsWith('\n') ? text.slice(1) : text).split(BREAK);
    if (text !== '') afterReturn = text.endsWith('\r');
    pieces[0] = open + pieces[0];
    if (pieces[0].length > MAX_LINE_LENGTH) {
      throw errorAt(source.path, line, `a line is at most ${MAX_LINE_LENGTH >> 20} MB; check the file`);
    }
    open = pieces.pop() ?? '';
    const lines: Line[] = [];
    for (const piece of pieces) {
      const trimmed = piece.trim();
      if (trimmed !== '') lines.push({ line, text: keepsIndent ? piece : trimmed });
      line++;
    }
    yield lines;
  }
  open += decoder.end();
  if (open.trim() !== '') yield [{ line, text: keepsIndent ? open : open.trim() }];
}

/** Parses a line only when its entry is asked for, so the rows before a bad one are all delivered. */
export async function* parseLines(chunks: AsyncIterable<Line[]>, parse: (line: Line) => Iterable<Entry>): Batches {
  function* entriesOf(lines: Line[]) {
    for (const line of lines) yield* parse(line);
  }
  for await (const lines of chunks) yield entriesOf(lines);
}

/** The text in which each of these lines stands at its number. Closing it closes the `origin`. */
export async function joinLines(origin: Source, batches: AsyncIterable<Line[]> | Iterable<Line[]>): Promise<Source> {
  async function* chunks() {
    let next = 1;
    try {
      for await (const lines of batches) {
        let joined = '';
        for (const { line, text } of lines) {
          joined += `${'\n'.repeat(Math.max(0, line - next))}${text}\n`;
          next = Math.max(next, line) + 1;
        }
        yield Buffer.from(joined);
      }
    } finally {
      await origin.close();
    }
  }
  return sourceOf(origin.path, chunks());
}

/** What `rewrite` makes of each of a file's lines; it leaves one out by giving nothing. */
export async function* rewriteLines(source: Source, rewrite: (line: Line) => string | undefined, keepsIndent = false) {
  for await (const lines of readLines(source, keepsIndent)) {
    yield lines.map((line) => ({ line: line.line, text: rewrite(line) ?? '' })).filter(({ text }) => text !== '');
  }
}

/** The lines that start a file, to tell its format by. The last may be cut short. */
export function leadingLines({ head }: Source, most = 2000): string[] {
  return head
    .toString()
    .split(BREAK, most)
    .map((line) => line.trim());
}

/** Undecodable bytes must not pass as part of a name or a label. */
export function checkDecoded(path: string, { line, text }: Line): void {
  if (text.includes('\ufffd')) throw errorAt(path, line, 'the text is not valid UTF-8; give --encoding');
}

/** Text as one cell on one line, whatever the separator. */
export function csvCell(text: string): string {
  return /^[\w.:+-]*$/.test(text) ? text : `"${text.replaceAll('"', '""').replace(/[\r\n]+/g, ' ')}"`;
}
