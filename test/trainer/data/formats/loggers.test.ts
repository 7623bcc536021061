import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { TwinedgeError } from '../../../../schemas/errors.ts';
import { loadTrainingSet } from '../../../../trainer/data/dataset/load.ts';
import { read, save } from './read.ts';

const lines = (count: number, line: (i: number) => string, end = '\n') =>
  Array.from({ length: count }, (_, i) => line(i) + end).join('');
const rows = (line: (i: number) => string) => lines(30, line);
const clock = (i: number) => `12:00:${10 + i}.500`;
const [START, DAY] = ['1970-01-01T12:00:10.500', '2024-05-14'];
const XY = rows((i) => `${i},${i}.5,-1`);
const lvm = (x: (i: number) => string) =>
  `Channels\t1\t\nSamples\t2\t\nX0\t1,0E+0\t\nDelta_X\t0,5\t\n***End_of_Header***\t\nX_Value\ta\tComment\n${lines(15, (i) => `${x(i)}\t${i},25`)}\n`;
const LVM = 'LabVIEW Measurement\t\nDecimal_Separator\t,\n***End_of_Header***\t\n\t\n';

// Each has 30 rows. Then come its columns and its first row.
const FORMS: Record<string, [string, string, unknown[]]> = {
  'three notes': [`t,a,b\n,Celsius,Amps\n,mean,peak\n,1 Hz,10 Hz\n${XY}`, 't,a,b', [0, 0.5, -1]],
  TOA5: [
    `"TOA5","x","CR6","1"\n"TIMESTAMP","T","WS"\n"TS","Deg C","knots"\n"","Avg","Smp"\n${rows((i) => `"${DAY} ${clock(i)}",1,2`)}`,
    'TIMESTAMP,T,WS',
    [`${DAY} ${clock(0)}`, 1, 2],
  ],
  'a unit for the clock': [`time,a,b\nms,g,g\n${XY}`, 'time (ms),a,b', [0, 0.5, -1]],
  'a rate under the header': [`t,a,b\nRate,100,100\n${XY}`, 't,a,b', [0, 0.5, -1]],
  'settings like rows': [`Channel,A,B\nProbe,10,10\nGain,1,2\nt,a,b\n${XY}`, 't,a,b', [0, 0.5, -1]],
  'numbers above the header': [`Scope\n1000,0.001,3\nt,a,b\n${XY}`, 't,a,b', [0, 0.5, -1]],
  'many settings': [`${lines(500, (i) => `key ${i},${i}`)}t,a,b\n${XY}`, 't,a,b', [0, 0.5, -1]],
  'many settings with colons': [`${lines(500, (i) => `key${i}: ${i}`)}t,a,b\n${XY}`, 't,a,b', [0, 0.5, -1]],
  'long comments': [`${lines(2000, () => `# ${'x'.repeat(90)}`)}t,a,b\n${XY}`, 't,a,b', [0, 0.5, -1]],
  OpenBCI: [`%OpenBCI\n%Sample Rate = 250 Hz\nIndex, Other, Other\n${XY}`, 'Index,Other,Other 3', [0, 0.5, -1]],
  Keysight: [`x-axis,1,2\nsecond,Volt,Volt\n${XY}`, 'time,CH1,CH2', [0, 0.5, -1]],
  Rigol: [`X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1e-3,1e-6\n${XY}`, 'time,CH1,CH2', [-0.001, 0.5, -1]],
  Tektronix: [rows((i) => `${i ? ',' : 'Record Length,30'},,${i}.5,2,`), 'time,channel 1', [0.5, 2]],
  'LabVIEW in segments': [LVM + lvm((i) => `${i},5`).repeat(2), 'time,a,Comment', [0.5, 0.25, '']],
  'LabVIEW without times': [LVM + lvm(() => '').repeat(2), 'time,a,Comment', [1, 0.25, '']],
  Empatica: [`1715679000.0\n4.0\n${rows((i) => `${i}.5`)}`, 'time,column 1', [1715679000, 0.5]],
  arrows: [`${clock(0)} -> Starting\n${rows((i) => `${clock(i)} -> 1,2`)}`, 'time,column 1,column 2', [START, 1, 2]],
  brackets: [`[${clock(0)}] a\tb\n${rows((i) => `[${clock(i)}] 1\t2`)}`, 'time,a,b', [START, 1, 2]],
  'a bare stamp': [rows((i) => `${clock(i)} 1.5,2`), 'time,column 1,column 2', [START, 1.5, 2]],
  pairs: [rows((i) => `${clock(i)} > ax:1.5,ay:-2,label:up`), 'time,ax,ay,label', [START, 1.5, -2, 'up']],
  'spaced pairs': [`v: 2\n${rows(() => 'Air temp = 21.5 *C  Humidity = 45%')}`, 'Air temp,Humidity', [21.5, 45]],
  'quoted pairs and a word': [rows(() => '"a:1","b=2",up'), 'a,b,column 3', [1, 2, 'up']],
  'a quoted stamp': [rows((i) => `"${clock(i)} -> 1","2"`), 'time,column 1,column 2', [START, 1, 2]],
  'InfluxDB under a title': [
    `Export\n\ttable\t_time\t_value\t_field\n${rows((i) => `\t0\t${DAY}T${clock(i)}Z\t1\ta`)}`,
    'time,a',
    [`${DAY}T${clock(0)}Z`, 1],
  ],
  'a pair a line': [rows((i) => `>a:${i}\n>b:2`), 'a,b', [0, 2]],
  semicolons: [`a,b;\n${rows((i) => (i % 5 ? '1,2.5;' : '1,2.5,;'))}`, 'a,b', [1, 2.5]],
  'a lost line break': [`1,2,3;1,2,3;\n${lines(28, () => '1,2,3;')}`, 'column 1,column 2,column 3', [1, 2, 3]],
  tuples: [rows(() => '(1, 2)'), 'column 1,column 2', [1, 2]],
  'units alone': [rows((i) => `2${i},5 °C;45%`), 'column 1,column 2', [20.5, 45]],
  prefixes: [`p,i\n${rows((i) => (i ? `${i} W,1.2 A` : '1.1 kW,270 mA'))}`, 'p,i', [1100, 0.27]],
  // These only look like the forms above.
  'a clock before a tab': [rows((i) => `${clock(i)}\t1,5`), 'column 1,column 2', [START, 1.5]],
  'settings as categories': [`a,b,c\n${rows(() => 'k=1,j=2,3')}`, 'a,b,c', ['k=1', 'j=2', 3]],
  'an empty last column': [`at;event\n${rows((i) => `${clock(i)};`)}`, 'at,event', [START, '']],
  'one column with a comma': [`a;\n${rows(() => '1,5;')}`, 'a', [1.5]],
};

test.each(Object.keys(FORMS))('reads %s', async (form) => {
  const [text, columns, first] = FORMS[form];
  const table = await read(text);
  expect([table.columns.join(), table.rows[0], table.rows.length]).toEqual([columns, first, 30]);
});

test('keeps the lines, and tells of those that it skips', async () => {
  const table = await read(rows((i) => `${clock(i)} -> ${i === 2 ? 'WiFi lost' : '1,2'}`));
  expect([table.lines[2], table.warnings]).toEqual([4, [expect.stringMatching(/1 line.*line 3/)]]);
});

test('takes a stated rate', async () => expect((await read(FORMS.OpenBCI[0])).table.sampleRate).toBe(250));

describe('training', () => {
  async function load(texts: string[], options = {}) {
    const files = texts.map((text, at) => save(`${'ab'[at]}.csv`, text));
    return (await loadTrainingSet(files, options)).dataset;
  }
  const table = (cell: (i: number) => string) => `x,c,label\n${rows((i) => `${Math.sin(i)},${cell(i)},${i % 2}0 kg`)}`;

  test('scales two files alike, and refuses another unit', async () => {
    const { features } = await load([table((i) => `${i + 1}00 mA`), table(() => '2 A')]);
    expect([features[1], features[61]]).toEqual([Math.fround(0.1), 2]);
    await expect(load([table((i) => `${i}.5 °C`), table(() => '70.5 °F')])).rejects.toThrow(/b.csv, line 2.*unit/);
    await expect(load([table((i) => (i < 25 ? `${i} mA` : '3'))])).rejects.toThrow(/line 27.*unit/);
  });

  test('keeps settings and labels as they are spelt', async () => {
    const { layout, classes } = await load([table((i) => (i % 3 ? '5V' : '12V'))]);
    expect([layout.columns[0].categories, classes]).toEqual([
      ['12V', '5V'],
      ['00 kg', '10 kg'],
    ]);
  });

  test('tells lists from long numbers', async () => {
    expect((await load([table((i) => `"107,103,1${10 + i},120"`)])).layout.inputs).toEqual(['x']);
    expect((await load([table((i) => `"1,${100 + ((i * i) % 7)},000,120"`)])).layout.inputs).toEqual(['x', 'c']);
  });

  test('offers --missing for infinity', () =>
    expect(load([table((i) => (i === 3 ? '-inf' : `${i}.5`))])).rejects.toThrow('--missing=-inf'));

  test("matches a second logger's columns, and passes over events", async () => {
    const logger = (serial: number) =>
      `Temp (S/N: ${serial}),Button,End (S/N: ${serial})\n${rows((i) => `${Math.sin(i)},${i ? ',' : '1,Logged'}`)}`;
    const { layout, count } = await load([logger(701), logger(802)], { window: 5 });
    expect([layout.inputs, count]).toEqual([['Temp (S/N: 701)'], 12]);
  });
});

test('damaged forms are read or refused', async () => {
  const piece = fc.constantFrom(...',;\t "\n:=>[1a', '', ' -> ', 'X_Value\t', '1e999');
  const edits = fc.array(fc.tuple(fc.nat(400), fc.nat(9), piece), { maxLength: 6 });
  const texts = Object.values(FORMS).map(([text]) => text.slice(0, 400));
  const property = fc.asyncProperty(fc.constantFrom(...texts), edits, async (text, changes) => {
    const damaged = changes.reduce((all, [at, cut, put]) => all.slice(0, at) + put + all.slice(at + cut), text);
    await read(damaged).catch((error) => expect(error).toBeInstanceOf(TwinedgeError));
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});
