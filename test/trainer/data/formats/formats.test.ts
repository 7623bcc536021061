import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { TwinedgeError } from '../../../../schemas/errors.ts';
import { modelOf, read } from './read.ts';

const ARFF = `% a note\n@RELATION r\n@attribute 'the size' REAL\n@attribute kind {low,'a, b'}\n@attribute class {no, yes}\n@data\n`;
const INFLUX = `#group,false,false,false,false,true,true,true
#datatype,string,long,dateTime:RFC3339,double,string,string,string
#default,_result,,,,,,
,result,table,_time,_value,_field,_measurement,room
,,0,2025-01-01T00:01:00Z,2,temp,air,"a,1"
,,0,2025-01-01T00:00:00Z,1,temp,air,"a,1"
,,1,2025-01-01T00:00:00Z,5,temp,air,b

#group,false,false,false,true,true,true,false
,result,table,_time,_field,_measurement,room,_value
,,2,2025-01-01T00:00:00Z,hum,air,"a,1",40
,,3,2025-01-01T00:00:00Z,hum,air,b,50
`;
const HISTORY = `entity_id,state,last_changed
sensor.a,1,2025-01-01T00:00:00Z
sensor.a,unavailable,2025-01-01T00:02:00Z
switch.b,on,2025-01-01T00:00:00Z
switch.b,off,2025-01-01T00:01:00Z
`;
const LOG = `z/Living Room {"t":1,"s":{"h":2}}
node/debug [D][dht:048]: Got 5 m/s 7
node/sensor/t/state 3
other/t 8
node/sensor/h/state ON
node/sensor/t/state 4
`;
const CLIP = '{"payload":{"interval_ms":16,"sensors":[{"name":"a"},{"name":"b"}],"values":[[1,2],[3,4]]}}';

describe('JSON', () => {
  test('every layout of the same rows reads alike', async () => {
    const row = fc.record({ x: fc.integer(), s: fc.record({ v: fc.tuple(fc.nat(), fc.nat()) }), label: fc.string() });
    const layouts = [
      (rows) => rows.map((each) => JSON.stringify(each)).join('\r\n'),
      (rows) => JSON.stringify(rows, null, 2),
      (rows) => `// notes\n${JSON.stringify(rows)}\n# {`,
      (rows) => gzipSync(JSON.stringify({ data: rows })),
      (rows) => Buffer.from(`\ufeff${JSON.stringify(rows)}`, 'utf16le'),
    ];
    const property = fc.asyncProperty(
      fc.array(row, { minLength: 1 }),
      fc.constantFrom(...layouts),
      async (rows, lay) => {
        const found = await read(lay(rows.map(({ x, s, label }) => ({ x, s, label: `<${label}>` }))));
        expect(found.columns).toEqual(['x', 's.v.0', 's.v.1', 'label']);
        expect(found.rows).toEqual(rows.map(({ x, s, label }) => [x, ...s.v, `<${label}>`]));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  test('rows span chunks, and a field that comes too late is reported', async () => {
    const { rows, lines, warnings } = await read(`${'{"a":1,"b":"é\\"}"}\r\n'.repeat(15_000)}{"a":2,"c":3}\n`);
    expect(new Set(rows.map(String))).toEqual(new Set(['1,é"}', '2,']));
    expect(lines.at(-1)).toBe(15_001);
    expect(warnings).toEqual([expect.stringMatching(/1 row .* such as c.*line 15001/)]);
  });

  test('null, NaN and --missing are missing, and half a last line is dropped aloud', async () => {
    const { rows, warnings } = await read('{"a":null,"b":NaN,"c":"NaN x","d":-200}\n{"a":', { missing: ['-200'] });
    expect(rows).toEqual([['', '', 'NaN x', '']]);
    expect(warnings[0]).toMatch(/unfinished row at .*line 2/);
  });

  test("a model's input is found lower in the nest, unless it has a rival", async () => {
    const { columns } = await read('{"bme":{"t":1,"h":2},"dht":{"h":3}}', modelOf('t', 'h'));
    expect(columns).toEqual(['t', 'bme.h', 'dht.h']);
  });
});

test('LIBSVM: what is absent is 0, up to the highest index of the file or the model', async () => {
  const { columns, rows } = await read(`# note\n${'+1 1:0.5\n'.repeat(20_000)}-1 qid:2 3:2 # why\n2\n`);
  expect(columns).toEqual(['f1', 'f2', 'f3', 'label']);
  expect(rows.slice(-3).map(String)).toEqual(['0.5,0,0,1', '0,0,2,-1', '0,0,0,2']);
  expect((await read('1:7 2:8\n', modelOf('f1', 'f2', 'f3'))).rows).toEqual([[7, 8, 0, '']]);
  expect((await read('1 0:7\n')).columns).toEqual(['f0', 'label']);
});

test('ARFF: quotes, comments, missing values and sparse rows', async () => {
  const { columns, rows, table } = await read(`${ARFF}1.5,'a, b',yes % note\n?, low ,no\n{2 yes}\n{0 3, 1 ?}\n`);
  expect(columns).toEqual(['the size', 'kind', 'class']);
  expect(rows.map((row) => row.join('|'))).toEqual(['1.5|a, b|yes', '|low|no', '0|low|yes', '3||no']);
  expect([...table.nominal]).toEqual(['kind', 'class']);
});

test('Edge Impulse counts milliseconds, and other loggers do not', async () => {
  expect(await read(CLIP)).toMatchObject({
    columns: ['timestamp_ms', 'a', 'b'],
    rows: [
      [0, 1, 2],
      [16, 3, 4],
    ],
  });
  const timeOf = async (name, options?) => (await read(`timestamp,${name}\n0,1\n10,2\n`, options)).columns[0];
  expect(await timeOf('accX')).toBe('timestamp_ms');
  expect(await timeOf('accX', { fileFormat: 'csv' })).toBe('timestamp');
  expect(await timeOf('power')).toBe('timestamp');
  expect(await timeOf('power', { fileFormat: 'edge-impulse' })).toBe('timestamp_ms');
});

test('an MQTT log gives a row for each message, or for each set of bare values', async () => {
  const { columns, rows, warnings } = await read(LOG);
  expect(columns).toEqual(['recording', 't', 's.h', 'h']);
  expect(rows.map(String)).toEqual(['z/Living Room,1,2,', 'node,3,,ON', 'other,8,,', 'node,4,,']);
  expect(warnings).toEqual([expect.stringMatching(/1 line of debug.*line 2/)]);
  expect((await read(LOG, { onlyTopic: '+/t' })).rows).toEqual([['other', 8]]);
  expect((await read('2025-01-01T00:00:00+0100 a/b 1,2\n')).rows).toEqual([['a/b', '2025-01-01T00:00:00+0100', 1, 2]]);
});

test('long formats become columns', async () => {
  const history = await read(HISTORY);
  expect(history.columns).toEqual(['time', 'sensor.a', 'switch.b']);
  expect(history.rows.map((row) => `${row.slice(1)}`)).toEqual(['1,on', '1,off', ',off']);
  expect((await read('entity_id,state,last_changed,label\ns.a,1,2025-01-01,on\n')).columns).toContain('label');
  expect((await read(HISTORY.replace('entity_id,state', 'Entity ID,STATE'))).rows).toEqual(history.rows);
  const influx = await read(INFLUX);
  expect(influx.columns).toEqual(['time', 'recording', 'temp', 'hum', 'room']);
  expect(influx.rows.map((row) => row.slice(2).join('|'))).toEqual(['1|40|a,1', '2||a,1', '5|50|b']);
});

test('rows of a pivoted query that share a time are all kept', async () => {
  const time = '2025-01-01T00:00:00Z';
  const { rows } = await read(`#group,false,false,false,false\n,table,_time,a,b\n,0,${time},1,2\n,0,${time},3,4\n`);
  expect(rows.map((row) => row.slice(1).join())).toEqual(['1,2', '3,4']);
});

test('regular blank lines separate recordings, and stray ones do not', async () => {
  const bursts = (...lengths) => read(`a,b\n${lengths.map((length) => '1.5,2\n'.repeat(length)).join('\n')}`);
  expect((await bursts(9, 9, 9)).rows.map(([recording]) => recording).join('')).toBe('111111111222222222333333333');
  expect((await bursts(9, 20, 12)).columns).toEqual(['a', 'b']);
  expect((await bursts(1, 1, 1, 1)).columns).toEqual(['a', 'b']);
});

test.each(['m/s x,y\n1,2\n3,4\n', 'file,x\na/b c,1\na/b d,2\n', '1,12:30\n2,12:31\n', '1 12:30:00\n2 12:31:00\n'])(
  'the CSV %j is not taken for another format',
  async (text) => expect((await read(text)).rows).toEqual((await read(text, { fileFormat: 'csv' })).rows),
);

test.each([
  ['bad JSON', '{"a":1}\n{"a":}\n', /line 2: .* is not JSON/],
  ['a bare value', '{"a":1}\n7\n', /line 2: .* not a JSON object/],
  ['an open array', '[{"a":1},\n', /never closed/],
  ['deep JSON', `{"a":${'['.repeat(40)}`, /line 1: .* 32 deep/],
  ['a deep payload', `a/b {"a":${'['.repeat(40)}${']'.repeat(40)}}`, /line 1: .* 32 deep/],
  ['a field twice', '{"a.b":1,"a":{"b":2}}', /line 1: .* twice/],
  ['a long line', `a/b 1\na/b ${'1'.repeat(5 << 20)}`, /line 2: a line is at most/],
  ['a huge index', '1 1:1\n1 4000000000:1\n', /line 2: .* index above/],
  ['a bad pair', '1 1:1\n1 2:x\n', /line 2: "2:x" is not INDEX:VALUE/],
  ['a short ARFF row', `${ARFF}1,low\n`, /line 7: the row has 2 values/],
  ['an undeclared value', `${ARFF}1,high,no\n`, /line 7, column "kind"/],
  ['a short clip row', CLIP.replace('3,4', '3'), /values\[1\] is not 2 numbers/],
  ['a bad time', `${HISTORY}sensor.a,1,soon\n`, /line 6/],
  ['many series', HISTORY + Array.from({ length: 1000 }, (_, at) => `s.${at},1,2025-01-01\n`).join(''), /1000 series/],
])('%s is refused with its place', (_, text, message) => expect(read(text)).rejects.toThrow(message));

test.each([
  ['json', '{"a":1,"b":{"c":[1,"x\\""]}}\n[{"a":2},{"d":[{"a":3}]}]\n'],
  ['json', CLIP],
  ['libsvm', '+1 1:0.5 3:2\n-1 2:1e-3 # c\n'],
  ['arff', `${ARFF}1,'a, b',no\n{0 2,2 yes}\n`],
  ['mqtt-log', LOG],
  ['home-assistant', HISTORY],
  ['influxdb', INFLUX],
])('damaged %s is read or refused by name', async (format, text) => {
  const edit = fc.tuple(fc.nat(text.length), fc.nat(6), fc.constantFrom('', ...'{}[]",:\'\\\n\r ?%#@/9é\0'));
  const property = fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 4 }), async (edits) => {
    const damaged = edits.reduce((all, [at, cut, put]) => all.slice(0, at) + put + all.slice(at + cut), text);
    const found = await read(damaged, { fileFormat: format }).catch((error) => error);
    if (found instanceof Error) {
      expect(found).toBeInstanceOf(TwinedgeError);
      expect(found.message).toContain('twinedge-formats-');
    } else {
      expect(new Set(found.columns).size).toBe(found.columns.length);
      expect(found.rows.flat()).not.toContain('undefined');
    }
  });
  await fc.assert(property, { seed: 2, numRuns: 60 });
});
