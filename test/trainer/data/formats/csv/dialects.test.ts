import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { TwinedgeError } from '../../../../../schemas/errors.ts';
import { loadTrainingSet } from '../../../../../trainer/data/dataset/load.ts';
import { scratch } from '../../../../support/command.ts';
import { readCsv } from './read-csv.ts';

const path = scratch();

function saved(content: string | Buffer): string {
  writeFileSync(path('data.csv'), content);
  return path('data.csv');
}

const read = (content: string | Buffer, options = {}) => readCsv(saved(content), options);
const latin1 = (text: string) => Buffer.from(text, 'latin1');
const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const join = (rows: string[][], separator = ',') => `${rows.map((row) => row.join(separator)).join('\n')}\n`;
const mapCells = (rows: string[][], change) => rows.map((row) => row.map(change));
const commas = (rows: string[][]) => mapCells(rows, (cell) => cell.replace(/^(-?\d+)\.(\d+)$/, '$1,$2'));

const FORMS: Record<string, (rows: string[][]) => string | Buffer> = {
  'UTF-16': (rows) => utf16(`\ufeff${join(rows, '\t')}`),
  'big-endian UTF-16 without a mark, gzipped': (rows) => gzipSync(utf16(join(rows)).swap16()),
  'Windows-1252': (rows) => latin1(join(rows)),
  'semicolons and decimal commas': (rows) => join(commas(rows), ';'),
  'quoted decimal commas': (rows) => join(mapCells(commas(rows), (cell) => `"${cell}"`)),
  'thousands separators': (rows) =>
    join(
      mapCells(commas(rows), (cell) => cell.replace(/^(\d)(\d{3},)/, '$1.$2')),
      ';',
    ),
  bars: (rows) => join(rows, ' | '),
  'aligned spaces': (rows) =>
    join(
      mapCells(rows, (cell) => cell.padStart(12)),
      ' ',
    ),
  'a sep= line': (rows) => `sep=^\r\n${join(rows, '^')}`,
  'a title and settings': (rows) => `"Pump" 7, north\nRate,100,,\n\n# a comment, too\n${join(rows)}`,
  'a code fence': (rows) => `\`\`\`csv\n${join(rows)}\`\`\`\n`,
  'a row of totals': (rows) => join([...rows, ['Total', '1', '2', 'x']]),
  'a commented header': (rows) => `# made today\n# ${join(rows)}`,
  'a units row': ([names, ...rows]) => join([names, ['s', '°C', 'hPa', ''], ...rows]),
  'blank rows and empty columns': (rows) => join(rows).replaceAll('\n', ',,\r\n\r\n'),
  'a repeated header': (rows) => `Log\n${join(rows.slice(0, 9))}Log\n\ufeff${join([rows[0], ...rows.slice(9)])}# end\n`,
};

describe.each([
  ['table', 'flow', {}],
  ['stream', 'time', { window: '4' }],
])('a re-saved %s gives the same data set', (_, first, options) => {
  const row = (i: number) => [(i / 4).toFixed(2), (20 * Math.sin(i)).toFixed(3), `${1000 + ((i * 7) % 13)}.5`];
  const rows = Array.from({ length: 48 }, (_, i) => [...row(i), i < 24 ? 'arrêt' : 'marche']);
  rows.unshift([first, 'température', 'pressure', 'label']);
  const load = async (content) => (await loadTrainingSet([saved(content)], options)).dataset;

  test.each(Object.keys(FORMS))('with %s', async (form) => {
    const clean = await load(join(rows));
    expect(await load(FORMS[form](rows))).toEqual(clean);
  });
});

test.each([
  ['no header', '1.5,2,x\n3,4,x\n', {}, ['column 1', 'column 2', 'column 3'], [1.5, 2, 'x']],
  [
    'no header, and decimal commas',
    'Title\n1,5;2,5;7\n3,5;4,5;8\n',
    {},
    ['column 1', 'column 2', 'column 3'],
    [1.5, 2.5, 7],
  ],
  ['numbers as names', '400,410,label\n1,2,x\n', {}, ['400', '410', 'label'], [1, 2, 'x']],
  ['a header by flag', '400,410\n1,2\n', { header: 1 }, ['400', '410'], [1, 2]],
  ['a short row', 'a,b,c\n1,2\n3,4,5\n', {}, ['a', 'b', 'c'], [1, 2, '']],
  ['empty cells between tabs', 'a\tb\tc\n\t\t"x"\n3\t4\ty\n', {}, ['a', 'b', 'c'], ['', '', 'x']],
  ['a first row of missing values', 'a,b\nNA,n/a\n3,4\n5,6\n', {}, ['a', 'b'], ['NA', 'n/a']],
  ['a sentinel', 'a;b;c\n-200,0;ERR;1,5\n1;2;3\n', { missing: ['-200', 'ERR'] }, ['a', 'b', 'c'], ['', '', 1.5]],
  ['thousands', 'a,b,c\n"1,234",0.5,1\u202f234\n', {}, ['a', 'b', 'c'], [1234, 0.5, 1234]],
  ['a mark by flag', 'a,b\n"1,234",5\n', { decimal: 'comma' }, ['a', 'b'], [1.234, 5]],
  ['a mark for each column', 'a;b\n1.234;1,234\n0.5;0,5\n', {}, ['a', 'b'], [1.234, 1.234]],
  ['a code page by flag', latin1('a,b\n1,\xf1\xf2\xee\xef\n'), { encoding: 'cp1251' }, ['a', 'b'], [1, 'стоп']],
])('reads %s', async (_, content, options, columns, first) => {
  const table = await read(content, options);
  expect([table.columns, table.rows[0]]).toEqual([columns, first]);
  expect(table.peeked[0]).toEqual(first.map(String));
});

test.each([
  [['01/02/2024', '13/02/2024'], {}, '2024-02-01'],
  [['1/2/24 12:05 AM', '1/13/24 1:00 PM'], {}, '2024-01-02T00:05:00'],
  [['01/02/2024 12:00:01.5 pm'], { dates: 'mdy' }, '2024-01-02T12:00:01.5'],
  [['10/03/2004 23:00', '11/03/2004 00:00'], {}, '2004-03-10T23:00:00'],
  [['01.02.2024 18.00.00'], {}, '2024-02-01T18:00:00'],
  [['2024/2/1 6:00:00 +01:00'], {}, '2024-02-01T06:00:00+01:00'],
  [['Thu, 1 Feb 2024 06:00:00 GMT'], {}, '2024-02-01T06:00:00Z'],
  [['Feb 1, 2024 6:00 PM'], {}, '2024-02-01T18:00:00'],
  [['01-Feb-99'], {}, '1999-02-01'],
  [['18:00:00,25'], {}, '1970-01-01T18:00:00.25'],
])('reads the times %j', async (times, options, iso) => {
  const { rows, peeked } = await read(join([['at', 'a'], ...times.map((time) => [time, '1'])], ';'), options);
  expect([rows[0][0], peeked[0][0]]).toEqual([iso, iso]);
});

test('joins a date and a time, and settles their order far into the file', async () => {
  const { rows } = await read(`Tag;Zeit;a\n${'02/01/2024;18.00.00;1\n'.repeat(4000)}02/13/2024;06.30.00;2\n`);
  expect(rows[0]).toEqual(['2024-02-01T18:00:00', '2024-02-01T18:00:00', 1]);
});

test('notices a code page far into the file, and says so', async () => {
  const { rows, warnings } = await read(latin1(`a,b\n${`1,${'x'.repeat(99)}\n`.repeat(3000)}2,5\x80 caf\xe9`));
  expect(rows.at(-1)).toEqual([2, '5€ café']);
  expect(warnings).toEqual([expect.stringMatching(/Windows-1252.*--encoding/)]);
});

test('keeps characters whole across chunks', async () => {
  const text = `a,b\n${`1,${'€😀'.repeat(50)}\n`.repeat(1200)}`;
  for (const content of [text, utf16(`\ufeff${text}`)]) {
    expect(new Set((await read(content)).rows.map(([, cell]) => cell))).toEqual(new Set(['€😀'.repeat(50)]));
  }
});

test.each([
  ['a date', 'at,a\n01/02/2024,1\n03/02/2024,1\n', /data.csv, line 2, column "at": .*--dates dmy or --dates mdy/],
  ['dates in two orders', 'at,a\n13/02/2024,1\n02/14/2024,1\n', /line 3, column "at": .*no date in the order dmy/],
  ['a comma', 'a,b\n1,"1,234"\n', /line 2, column "b": "1,234" may be 1234 or 1.234; give --decimal/],
  ['a point', 'a;b\n987;1\n1.234;2\n', /line 3, column "a": .*--decimal/],
  ['bare decimal commas', 'a,b\n1,5,2,5\n3,5,4,5\n', /line 2: the row has 4 values but the header has 2/],
  ['a value pushed into an empty column', `a,b,\n${'1,2,\n'.repeat(400)}1,5,2\n`, /line 402: the row has 3/],
  ['a short row between spaces', 'a b c\n1 2 3\n1 3\n1 2 3\n', /line 3: .*write NaN/],
  ['another code page', latin1('a,b\n1,\xf1\xf2\xee\xef\n'), /line 2: .*--encoding/],
  ['two encodings', Buffer.concat([Buffer.from('a,é\n'), latin1('1,é\n')]), /line 1: .*--encoding/],
])('does not guess at %s', (_, content, message) => expect(read(content)).rejects.toThrow(message));

test('random tables come back from random dialects', async () => {
  const number = fc.integer({ min: -1e8, max: 1e8 }).map((cents) => (cents / 100).toFixed(2));
  const row = fc.tuple(number, fc.constantFrom('on', 'a;b', 'x, y', 'é|"'), number);
  const property = fc.asyncProperty(
    fc.array(row, { minLength: 3, maxLength: 9 }),
    fc.constantFrom(',', ';', '\t', '|'),
    fc.boolean(),
    fc.constantFrom('', 'Title\n\n', '# a, b; c\n'),
    fc.constantFrom(Buffer.from, utf16, latin1),
    async (rows, separator, hasCommas, title, encode) => {
      const quoted = (cell) =>
        cell.includes(separator) || cell.includes('"') ? `"${cell.replaceAll('"', '""')}"` : cell;
      const cells = mapCells([['a', 'b', 'c'], ...(hasCommas ? commas(rows) : rows)], quoted);
      const table = await read(encode(title + join(cells, separator)));
      expect([table.columns, table.rows]).toEqual([['a', 'b', 'c'], rows.map(([a, b, c]) => [+a, b, +c])]);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

test('random text is read or refused, and never crashes the reader', async () => {
  const unit = fc.constantFrom(...',;\t "\n\n\r#1.a\xe9\0', '1,5', '01/02/2024', '18:00', 'sep=', '\xff\xfe', '# ');
  const property = fc.asyncProperty(fc.string({ unit, maxLength: 30, size: 'max' }), async (text) => {
    const result = await read(latin1(text)).catch((error) => error);
    if (result instanceof Error) expect(result).toBeInstanceOf(TwinedgeError);
    else expect(result.rows).toHaveLength(result.peeked.length);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});
