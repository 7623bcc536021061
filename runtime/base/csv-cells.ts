// The one splitter of CSV text. The trainer's tokenizer is its twin for bytes, and a test holds the two together.

const endsCell = (char: string | undefined, separator: string) =>
  char === separator || char === '\n' || char === '\r' || char === undefined;

function skipBlanks(text: string, from: number, separator: string): number {
  let at = from;
  while (text[at] === ' ' || (text[at] === '\t' && separator !== '\t')) at++;
  return at;
}

function closingQuote(text: string, opening: number): number {
  let at = text.indexOf('"', opening + 1);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

/**
 * Adds the trimmed cells of the record at `from` to `cells`, up to `most`, and gives where the next record starts. A run
 * of spaces is one separator. Quotes that do not enclose a whole cell are text, so no input is malformed.
 */
export function readRecord(text: string, from: number, separator: string, cells: string[], most = Infinity): number {
  for (let at = from; ; at++) {
    const start = skipBlanks(text, at, separator);
    const closing = text[start] === '"' ? closingQuote(text, start) : -1;
    if (closing >= 0) at = separator === ' ' ? closing + 1 : skipBlanks(text, closing + 1, separator);
    if (closing >= 0 && endsCell(text[at], separator)) {
      const inner = text.slice(start + 1, closing);
      cells.push(inner.replaceAll('""', '"').trim());
    } else {
      for (at = start; !endsCell(text[at], separator); ) at++;
      cells.push(text.slice(start, at).trim());
    }
    if (text[at] !== separator || cells.length >= most)
      return Math.min(text.length, at + (text.startsWith('\r\n', at) ? 2 : 1));
  }
}

/** The cells of one line. */
export function splitCells(line: string, separator: string): string[] {
  const cells: string[] = [];
  readRecord(separator === ' ' ? line.trimEnd() : line, 0, separator, cells);
  return cells;
}
