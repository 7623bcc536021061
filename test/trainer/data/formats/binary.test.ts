import { dirname } from 'node:path';
import { deflateRawSync } from 'node:zlib';
import { Encoder } from 'cbor-x';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TwinedgeError } from '../../../../schemas/errors.ts';
import { listFiles } from '../../../../trainer/data/files/folders.ts';
import { read, save } from './read.ts';

const latin1 = (text: string) => Buffer.from(text, 'latin1');
const join = (...parts) =>
  Buffer.concat(
    parts.map((part) =>
      typeof part === 'string' ? latin1(part) : Buffer.from(part.buffer, part.byteOffset, part.byteLength),
    ),
  );
const [u16, u32] = [Uint16Array, Uint32Array].map(
  (type) =>
    (...values: number[]) =>
      type.from(values),
);

function wav(coding: number, channels: number, bits: number, samples, length = samples.byteLength) {
  const format = join(
    u16(0xfffe, channels),
    u32(4, 0),
    u16((channels * bits) / 8, bits, 22, bits),
    u32(0, coding, 0, 0, 0),
  );
  return join('RIFF\0\0\0\0WAVELIST', u32(1), 'x\0fmt ', u32(40), format, 'data', u32(length), samples);
}

function npy(descr: string, shape: string, data, order = 'False') {
  const header = `{'descr': ${descr}, 'fortran_order': ${order}, 'shape': (${shape}), }\n`;
  return join('\x93NUMPY\x01\0', u16(header.length), header, data);
}

function zip(files: Record<string, string>, pack = true) {
  const [locals, entries] = [[], []];
  for (const [name, text] of Object.entries(files)) {
    const data = pack ? deflateRawSync(text) : latin1(text);
    const common = join(u16(20, 0, pack ? 8 : 0), u32(0, 0, data.length, text.length), u16(name.length, 0));
    entries.push('PK\x01\x02\0\0', common, u16(0, 0, 0), u32(0, join(...locals).length), name);
    locals.push('PK\x03\x04', common, name, data);
  }
  return join(...locals, ...entries, 'PK\x05\x06', u32(0, 0, 0, join(...locals).length), u16(0));
}

const workbook = (sheet: string, settings = '') => ({
  'xl/workbook.xml': `<workbookPr ${settings}/>${['Empty', 'Log', 'More'].map((name) => `<sheet name="${name}" r:id="${name}"/>`).join('')}`,
  'xl/_rels/workbook.xml.rels': ['Empty', 'Log', 'More']
    .map((name) => `<Relationship Id="${name}" Target="${name}.xml"/>`)
    .join(''),
  'xl/sharedStrings.xml': '<si><t>time</t></si><si><r><t>a, </t></r><r><t>&amp;b</t></r><rPh><t>x</t></rPh></si>',
  'xl/styles.xml':
    '<numFmt numFmtId="164" formatCode="d/m/yy\\ hh:mm"/><cellXfs><xf numFmtId="0"/><xf numFmtId="164"/></cellXfs>',
  'xl/Log.xml': sheet,
  'xl/More.xml': '<row><c><v>1</v></c></row>',
});
const SHEET =
  '<row r="2"><c r="B2" t="s"><v>0</v></c><c t="s"><v>1</v></c><c t="inlineStr"><is><t>on</t></is></c></row>' +
  '<row><c r="B3" s="1"><v>45426.5</v></c><c><f>1/10</f><v>0.10000000000000001</v></c><c t="b"><v>1</v></c></row>' +
  '<row r="5"><c r="B5" s="1"><v>45427</v></c><c r="C5" s="1"/><c r="D5" t="b"><v>0</v></c></row>';
const TS = '# about\n@problemName P\n@classLabel true a B\n@data\n1,2:3,?:a\n5:6:B\n';
const clip = { payload: { interval_ms: 16, sensors: [{ name: 'x' }], values: [[1.5], [2]] } };
const SIX = Int16Array.of(1, 2, 3, 4, 5, -6);

// Each with its columns and rows.
const FILES: Record<string, [Buffer, string, string]> = {
  'WAV of 8 bits': [wav(1, 1, 8, Uint8Array.of(128, 0)), 'time,channel 1', '0,0 0.25,-1'],
  'WAV of 16 bits': [wav(1, 2, 16, Int16Array.of(16384, -8192)), 'time,channel 1,channel 2', '0,0.5,-0.25'],
  'WAV of 24 bits, unfinished': [wav(1, 1, 24, Uint8Array.of(0, 0, 0xc0), 0), 'time,channel 1', '0,-0.5'],
  'WAV of floats': [wav(3, 1, 32, Float32Array.of(1.5)), 'time,channel 1', '0,1.5'],
  'a vector': [npy("'>i8'", '2,', join(BigInt64Array.of(-3n, 2n ** 40n)).swap64()), 'column 1', `-3 ${2 ** 40}`],
  'half floats': [npy("'<f2'", '3,', u16(0xc100, 0x7e00, 0x7c00)), 'column 1', '-2.5  inf'],
  "Fortran's order": [npy("'<i2'", '3, 2', SIX, 'True'), 'column 1,column 2', '1,4 2,5 3,-6'],
  cases: [npy("'<i2'", '1, 3, 2', SIX, 'True'), 'recording (row),c0,c1', '1,1,4 1,2,5 1,3,-6'],
  records: [
    npy("[('a', '<i2', (2,)), ('label', '<U2')]", '1,', join(u16(1, 2), u32(233, 0))),
    'a.0,a.1,label',
    '1,2,é',
  ],
  'a workbook': [zip(workbook(SHEET), false), 'time,a, &b,on', '2024-05-14T12:00:00,0.1,true 2024-05-15,,false'],
  'dates from 1904': [
    zip(workbook(SHEET, 'date1904="1"')),
    'time,a, &b,on',
    '2028-05-15T12:00:00,0.1,true 2028-05-16,,false',
  ],
  '.ts': [latin1(TS), 'recording (row),c0,c1,label', '1,1,3,a 1,2,,a 2,5,6,B'],
  '.ts with a target': [latin1('@targetLabel true\n@data\n1,2:0.5'), 'recording (row),c0,y', '1,1,0.5 1,2,0.5'],
  CBOR: [new Encoder({ useRecords: false }).encode(clip), 'timestamp_ms,x', '0,1.5 16,2'],
};

test.each(Object.keys(FILES))('reads %s', async (name) => {
  const { columns, rows } = await read(FILES[name][0]);
  expect([columns.join(), rows.join(' ')]).toEqual(FILES[name].slice(1));
});

test('reads across blocks, and says what it leaves out', async () => {
  const { rows, warnings } = await read(wav(1, 3, 16, new Int16Array(150_000).fill(8192), 400_000));
  expect([rows.length, rows.at(-1)]).toEqual([50_000, [49_999 / 4, 0.25, 0.25, 0.25]]);
  expect(warnings).toEqual([expect.stringContaining('cut short')]);
  expect(await read(FILES['a workbook'][0])).toMatchObject({
    lines: [3, 5],
    warnings: [expect.stringContaining('More')],
  });
});

test("a folder's TypeScript, and originals beside their exports, are passed over", async () => {
  const files = Object.entries({
    'a.ts': TS,
    'b.csv': 'a',
    'c.wav': 'a',
    'b.xlsx': 'a',
    'd.ts': '@Component()\nclass A {}',
  });
  const paths = files.map(([name, text]) => save(`kinds/${name}`, text));
  expect(await listFiles([dirname(paths[0])], {})).toEqual(paths.slice(0, 3));
});

const noise = Buffer.from(Array.from({ length: 500 }, (_, i) => (i * i * 7 + i * 13) % 256));

test.each([
  [/Python objects/, npy("'|O'", '1,', SIX)],
  [/ends before/, npy("'<i2'", '99999999999,', SIX)],
  [/columns/, npy("'<i2'", '1, 99999999', SIX)],
  [/compressed/, wav(17, 1, 8, SIX)],
  [/unpacks to over/, zip(workbook(' '.repeat(9 << 20)))],
  [/16,384 columns/, zip(workbook('<row><c r="ZZZZ1"/></row>'))],
  [/line 7.*"c" is not among/, `${TS}1:2:c`],
  [/MATLAB/, join('MATLAB 5.0 MAT-file', noise)],
  [/Parquet/, join('PAR1', noise)],
  [/\.npz/, zip({ 'x.npy': 'x' })],
  [/a zip archive/, zip({ 'x.csv': 'x' })],
  [/PDF/, '%PDF-1.4\n'],
  [/unknown kind/, noise],
  [/unknown kind/, join(Int16Array.from(noise, (byte) => byte - 100))],
  [/unknown kind/, join(Float64Array.from(noise))],
])('refuses with %s', (message, content) => expect(read(content)).rejects.toThrow(message));

test('a column may be named like a signature', async () =>
  expect((await read('PAR1,b\n1,2\n')).rows).toEqual([[1, 2]]));

test('damaged files are read or refused', async () => {
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...latin1('019<>"\0\xff')));
  const edits = fc.array(fc.tuple(fc.nat(), byte), { maxLength: 4 });
  const property = fc.asyncProperty(
    fc.constantFrom(...Object.values(FILES)),
    edits,
    fc.nat(3000),
    async ([file], changes, cut) => {
      const damaged = Buffer.from(file);
      for (const [at, value] of changes) damaged[at % file.length] = value;
      await read(damaged.subarray(0, 3000 - cut)).catch((error) => expect(error).toBeInstanceOf(TwinedgeError));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 300 });
});
