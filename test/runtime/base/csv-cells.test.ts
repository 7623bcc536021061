import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readRecord, splitCells } from '../../../runtime/base/csv-cells.ts';
import { CsvTokenizer } from '../../../trainer/data/formats/csv/tokenizer.ts';

test.each([
  ['"temp, C",hum', ',', ['temp, C', 'hum']],
  [' a ; "b""c" ;', ';', ['a', 'b"c', '']],
  ['  1   "a b" 2 ', ' ', ['1', 'a b', '2']],
  ['5" pipe,"a" b,"open', ',', ['5" pipe', '"a" b', '"open']],
])('splits %s', (line, separator, cells) => expect(splitCells(line, separator)).toEqual(cells));

test('agrees with the tokenizer on all text that the tokenizer takes', () => {
  const unit = fc.constantFrom(...',,;\t  "\n\r1aé', '\r\n', '""', '"temp, C"', '"a\nb"');
  const text = fc.string({ unit, maxLength: 14, size: 'max' });
  const property = fc.property(text, fc.constantFrom(...',;\t '), (body, separator) => {
    const whole = `${body}\n`;
    const tokenizer = new CsvTokenizer('test', { separator, mark: 'point', line: 1 });
    const [fromBytes, fromText] = [[], []];
    try {
      for (const chunk of [Buffer.from(body), undefined]) {
        for (tokenizer.feed(chunk); tokenizer.next(); ) fromBytes.push(tokenizer.cells());
      }
    } catch {
      fc.pre(false);
    }
    for (let at = 0; at < whole.length; ) at = readRecord(whole, at, separator, fromText[fromText.push([]) - 1]);
    expect(fromText).toEqual(fromBytes);
  });
  fc.assert(property, { seed: 1, numRuns: 800, examples: [['"temp, C",hum', ',']] });
});
