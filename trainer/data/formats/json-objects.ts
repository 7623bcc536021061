// Cuts JSON text into its outermost objects. Lines, arrays and indented objects then read alike, in bounded memory.
import { StringDecoder } from 'node:string_decoder';
import { MAX_DEPTH } from '../../../schemas/bounded-reader.ts';
import { errorAt, place, quote, type Warn } from '../../base/messages.ts';
import type { Source } from '../text/bytes.ts';
import type { Line } from './lines.ts';

const MAX_OBJECT_LENGTH = 16 * 1024 * 1024;
const [LF, CR, SPACE, QUOTE, COMMA, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN, CLOSE] = Buffer.from('\n\r ",\\[]{}');
/** Between objects, these start a line that is no data: #, // or a Markdown fence. */
const COMMENT_MARKS = Buffer.from('#/`');

class Splitter {
  line = 1;
  /** Arrays that are open around the objects. */
  lists = 0;
  /** The text so far of an object that is not closed yet. */
  open = '';
  start = 0;
  private depth = 0;
  private inString = false;
  private inComment = false;
  private escaped = false;
  private previous = 0;

  constructor(private readonly path: string) {}

  split(text: string): Line[] {
    const objects: Line[] = [];
    let from = 0;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === CR || (code === LF && this.previous !== CR)) this.line++;
      this.previous = code;
      if (this.inComment) this.inComment = code !== LF && code !== CR;
      else if (this.inString) {
        if (code === LF) throw this.error('a string is not closed on its line; complete or remove the row');
        this.inString = this.escaped || code !== QUOTE;
        this.escaped = !this.escaped && code === BACKSLASH;
      } else if (this.depth === 0) {
        this.start = this.line;
        from = at;
        if (code === OPEN) this.depth = 1;
        else if (code === OPEN_LIST) this.lists++;
        else if (code === CLOSE_LIST && this.lists > 0) this.lists--;
        else if (COMMENT_MARKS.includes(code)) this.inComment = true;
        else if (code > SPACE && code !== COMMA) {
          const found = quote(text.slice(at, at + 30).split(/[\r\n]/)[0]);
          throw this.error(`${found} is not a JSON object; write each row as one, such as {"x": 1.5}`);
        }
      } else if (code === QUOTE) this.inString = true;
      else if (code === OPEN || code === OPEN_LIST) this.depth++;
      else if ((code === CLOSE || code === CLOSE_LIST) && --this.depth === 0) {
        objects.push({ line: this.start, text: this.open + text.slice(from, at + 1) });
        this.open = '';
      }
      if (this.depth + this.lists > MAX_DEPTH) throw this.error(`it is nested more than ${MAX_DEPTH} deep; flatten it`);
    }
    if (this.depth > 0) this.open += text.slice(from);
    if (this.open.length > MAX_OBJECT_LENGTH) {
      throw this.error(`an object is at most ${MAX_OBJECT_LENGTH >> 20} MB; close it, or write one object a row`);
    }
    return objects;
  }

  error(problem: string) {
    return errorAt(this.path, this.start, problem);
  }
}

/** The text of the objects that end in each chunk. */
export async function* readObjects(source: Source, warn?: Warn): AsyncGenerator<Line[]> {
  const splitter = new Splitter(source.path);
  const decoder = new StringDecoder();
  for await (const chunk of source.chunks()) yield splitter.split(decoder.write(chunk));
  yield splitter.split(decoder.end());
  const { open, lists, start, line } = splitter;
  if (open === '' && lists === 0) return;
  // A logger that is stopped leaves half a line.
  if (lists === 0 && start === line && line > 1) warn?.(`dropped the unfinished row at ${place(source.path, line)}`);
  else throw splitter.error(`${open ? 'this object' : 'the array'} is never closed; the file may be cut short`);
}
