import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { TwinedgeError } from '../../../../../schemas/errors.ts';
import { openCsv } from '../../../../../trainer/data/formats/csv/csv.ts';
import { CsvTokenizer } from '../../../../../trainer/data/formats/csv/tokenizer.ts';
import { openText } from '../../../../../trainer/data/text/bytes.ts';
import { decimalOf } from '../../../../../trainer/data/text/decimal.ts';
import { scratch } from '../../../../support/command.ts';

const path = scratch();

function tokenize(text: string, chunkSize = 1 << 20) {
  const bytes = Buffer.from(text);
  const tokenizer = new CsvTokenizer('test', { separator: ',', mark: 'point', line: 1 });
  const rows = [];
  for (let at = 0; at < bytes.length + chunkSize; at += chunkSize) {
    tokenizer.feed(at < bytes.length ? bytes.subarray(at, at + chunkSize) : undefined);
    while (tokenizer.next()) {
      const cells = tokenizer.cells();
      // The table sees to numbers with spaces inside their quotes.
      const numberAt = (cell, column) =>
        Number.isNaN(tokenizer.number(column)) ? decimalOf(cell) : tokenizer.number(column);
      if (!tokenizer.isEmpty()) rows.push({ cells, numbers: cells.map(numberAt) });
    }
  }
  return rows;
}

async function read(content: string | Buffer) {
  writeFileSync(path('data.csv'), content);
  const table = await openCsv(await openText(path('data.csv'), {}), {});
  const rows = [];
  for await (const _ of table.read((row) => rows.push([row.line, row.number(0), row.text(1)])));
  return { columns: table.columns, rows };
}

describe('the tokenizer', () => {
  test('agrees with csv-parse on random files, however they are cut into chunks', () => {
    const text = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 6 });
    const cell = fc.oneof(
      text(...'019.-+e aé€'),
      text(...'1.a ,"\n\ré').map((inner) => `"${inner.replaceAll('"', '""')}"`),
    );
    const line = fc.tuple(fc.array(cell, { maxLength: 5 }), fc.constantFrom('\n', '\r\n', '\r'));
    const property = fc.property(fc.array(line), fc.boolean(), fc.integer({ min: 1, max: 40 }), (lines, cut, size) => {
      const whole = lines.map(([cells, end]) => cells.join() + end).join('');
      const file = cut ? whole.trimEnd() : whole;
      const expected = parse(file, { relax_column_count: true, record_delimiter: ['\r\n', '\n', '\r'] })
        .map((cells) => cells.map((value) => value.trim()))
        .filter((cells) => cells.some(Boolean))
        .map((cells) => ({ cells, numbers: cells.map((value) => (value ? Number(value) : Number.NaN)) }));
      expect(tokenize(file, size)).toEqual(expected);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  test('splits rows of the expected width, in batches, as it splits any others', () => {
    const transcript = (text: string, dialect, size: number, names: string[]) => {
      const bytes = Buffer.from(text);
      const tokenizer = Object.assign(new CsvTokenizer('test', { ...dialect, line: 1 }), { names });
      const [rows, copied] = [[], new Float64Array(2)];
      try {
        for (let at = 0; at < bytes.length + size; at += size) {
          tokenizer.feed(at < bytes.length ? bytes.subarray(at, at + size) : undefined);
          while (tokenizer.next()) {
            const numbers = tokenizer.cells().map((_, column) => tokenizer.number(column));
            if (tokenizer.copyNumbers(1, copied) && ++copies) expect([...copied]).toEqual(numbers.slice(1));
            rows.push([tokenizer.line, tokenizer.cells(), numbers, tokenizer.isEmpty(), tokenizer.startsWithLetter()]);
          }
        }
      } catch (error) {
        if (!(error instanceof TwinedgeError)) throw error;
        rows.push(error.message.replace(/column "\w+"/, ''));
      }
      return rows;
    };
    let copies = 0;
    const text = (units: string) => fc.string({ unit: fc.constantFrom(...units), maxLength: 4 });
    const cell = fc.oneof(
      { weight: 12, arbitrary: fc.integer({ min: -99_999, max: 99_999 }).map((value) => `${value / 100}`) },
      { weight: 2, arbitrary: fc.constantFrom('', '-0', '.5', '5.', '-', '1e3', '1,5', '"1,5"', '1234567890.1234567') },
      { weight: 1, arbitrary: text('01.-a é\t"') },
      { weight: 1, arbitrary: text('1a,;"\n').map((inner) => `"${inner.replaceAll('"', '""')}"`) },
    );
    const cells = fc.oneof({ weight: 15, arbitrary: fc.tuple(cell, cell, cell) }, fc.array(cell, { maxLength: 4 }));
    const lines = fc.array(fc.tuple(cells, fc.constantFrom('\n', '\r\n', '\r')));
    const dialect = fc.record({ separator: fc.constantFrom(...',;\t '), mark: fc.constantFrom('point', 'comma') });
    const property = fc.property(lines, dialect, fc.integer({ min: 1, max: 200 }), (rows, own, size) => {
      const file = rows.map(([row, end]) => row.join(own.separator) + end).join('');
      expect(transcript(file, own, size, ['a', 'b', 'c'])).toEqual(transcript(file, own, size, []));
    });
    fc.assert(property, { seed: 1, numRuns: 400 });
    expect(copies).toBeGreaterThan(100);
  });

  test('reads on where a chunk holds more cells than a batch', async () => {
    const { rows } = await read(`a,b\n1,x\n${'2,\n'.repeat(100_000)}3,y\n`);
    expect([rows.length, rows[0], rows.at(-1)]).toEqual([100_002, [2, 1, 'x'], [100_003, 3, 'y']]);
  });

  test('rounds numbers exactly as Number does', () => {
    const digits = fc.string({ unit: fc.constantFrom(...'0123456789'), minLength: 1, maxLength: 17, size: 'max' });
    const exponent = fc.oneof(
      fc.constant(''),
      fc.integer({ min: -30, max: 30 }).map((power) => `E${power}`),
    );
    const written = fc.oneof(
      fc
        .tuple(fc.constantFrom('', '-', '+'), digits, fc.constant('.'), digits, exponent)
        .map((parts) => parts.join('')),
      fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
      fc.bigInt(2n ** 53n, 2n ** 55n).map(String),
      fc.bigInt(2n ** 52n, 2n ** 53n).map((whole) => `${whole}.5`),
    );
    const texts = fc.sample(written, { seed: 1, numRuns: 20_000 });
    expect(tokenize(texts.join())[0].numbers).toEqual(texts.map(Number));
  });

  test.each(['', '-', '.', '1e', '1e+', '0x10', 'Infinity', '1.2.3', '1 2', '1_000', '--1'])(
    '%j is no number',
    (text) => expect(decimalOf(text)).toBeNaN(),
  );
});

describe('a CSV file', () => {
  const clean = 'a,b\n1.5,x\n-2,y\n';

  test.each([
    ['gzip', gzipSync(clean)],
    ['gzip in two members', Buffer.concat([gzipSync(clean.slice(0, 6)), gzipSync(clean.slice(6))])],
    ['a byte-order mark', `\ufeff"a"${clean.slice(1)}`],
    ['CRLF', clean.replaceAll('\n', '\r\n')],
    ['CR', clean.replaceAll('\n', '\r')],
    ['spaces and quotes', ' a , "b" \n"1.5",\tx\n-2\u00a0,"y"'],
    ['empty rows at the end', `${clean}\n,\n  \n`],
  ])('reads the same with %s', async (_, content) => {
    const rows = [
      [2, 1.5, 'x'],
      [3, -2, 'y'],
    ];
    expect(await read(content)).toEqual({ columns: ['a', 'b'], rows });
  });

  test('counts lines through blank ones and quoted breaks', async () => {
    expect((await read('\na,b\r\n\r\n1,"x\r\ny"\r\n2,z')).rows.map(([line]) => line)).toEqual([4, 6]);
  });

  test.each([
    ['nothing', '', /is empty/],
    ['zero bytes', `${clean}3,\0\0`, /line 4, column "b": .*zero byte/],
    ['a long row', `${clean}3,5,z\n`, /line 4: the row has 3 values but the header has 2/],
    ['a name twice', 'a,a\n1,2\n', /two columns are named "a"/],
    ['an open quote', `${clean}3,"z\n4,z\n`, /line 4, column "b": a quote is opened/],
    ['text after a quote', `${clean}"3"4,z\n`, /line 4, column "a": text follows/],
    ['a cut gzip', gzipSync(clean).subarray(0, -6), /gzip data is cut short/],
    ['an endless row', gzipSync(`a,b\n${'1'.repeat(5 << 20)}`), /line 2: a row is at most 4 MB/],
    ['too many columns', ','.repeat(70_000), /at most 65536 columns/],
  ])('is refused with %s', (_, content, message) => expect(read(content)).rejects.toThrow(message));

  test('names a path that cannot be read', async () => {
    await expect(openText(path('absent.csv'), {})).rejects.toThrow(/cannot read .*absent.csv: there is no such file/);
    await expect(openText(path(), {})).rejects.toThrow(/it is a folder/);
  });
});
